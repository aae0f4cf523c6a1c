package streamjoin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * One scenario while it runs. The two sides reach Flink's join by separate channels, which it reads in any order, so
 * the next step is sent only once the join has taken the last. Operators are serialised, and find their run by number.
 */
final class Run {
  private static final Map<Integer, Run> RUNS = new ConcurrentHashMap<>();

  final JsonNode scenario;
  final ArrayNode outputs = JsonNodeFactory.instance.arrayNode();
  private final Semaphore taken = new Semaphore(0);
  private volatile Thread sender;
  // Only the join's thread uses these.
  private int elementsTaken;
  private int watermarksPassed;

  private Run(JsonNode scenario) {
    this.scenario = scenario;
  }

  static void start(int number, JsonNode scenario) {
    RUNS.put(number, new Run(scenario));
  }

  static Run of(int number) {
    return RUNS.get(number);
  }

  void send(Runnable step) throws InterruptedException {
    sender = Thread.currentThread();
    step.run();
    if (!taken.tryAcquire(2, TimeUnit.MINUTES)) {
      throw new IllegalStateException("The join did not take a step of " + scenario);
    }
  }

  /** SQL selects its own keys, so nothing tells when it has taken an element. It decides only at watermarks anyway. */
  void sendElement(Runnable step) throws InterruptedException {
    if (scenario.get("spec").has("asOf")) {
      step.run();
    } else {
      send(step);
    }
  }

  /** The key is selected twice: to route the element, and by the join just before it handles the element. */
  String selectKey(Event event) {
    if (Thread.currentThread() != sender) {
      elementsTaken++;
      taken.release();
    }
    return event.key;
  }

  void watermarkPassed() {
    watermarksPassed++;
    taken.release();
  }

  void record(ObjectNode output) {
    outputs.add(output.put("elementsTaken", elementsTaken).put("watermarksPassed", watermarksPassed));
  }
}
