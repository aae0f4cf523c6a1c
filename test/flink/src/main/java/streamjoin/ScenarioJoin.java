package streamjoin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import org.apache.flink.api.common.functions.CoGroupFunction;
import org.apache.flink.api.common.functions.JoinFunction;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.functions.co.ProcessJoinFunction;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/** Adds one scenario to a job, as a user would write it with the DataStream API. Its outputs are JSON text. */
final class ScenarioJoin {
  private static final TypeInformation<Event> EVENT = Types.POJO(Event.class);
  private static final OutputTag<Event> LATE = new OutputTag<>("late", EVENT);

  private final int number;
  private final JsonNode spec;
  private final DataStream<Event> left;
  private final DataStream<Event> right;
  private final KeySelector<Event, String> key;

  private ScenarioJoin(DataStream<Long> start, int number) {
    DataStream<Event> events = start.transform("player", EVENT, new Player(number)).startNewChain();
    this.number = number;
    spec = Run.of(number).scenario.get("spec");
    left = events.filter(event -> event.isLeft);
    right = events.filter(event -> !event.isLeft);
    key = event -> Run.of(number).selectKey(event);
  }

  static void add(DataStream<Long> start, int number) {
    ScenarioJoin join = new ScenarioJoin(start, number);
    boolean isCoGroup = join.spec.get("type").asText().equals("coGroup");
    join.record(join.spec.has("interval") ? join.interval() : isCoGroup ? join.coGroup() : join.windowJoin(), true);
  }

  private void record(DataStream<String> output, boolean reportsWatermarks) {
    output.transform("recorder", Types.STRING, new Recorder(number, reportsWatermarks));
  }

  private DataStream<String> windowJoin() {
    var windowed =
        left.join(right)
            .where(key, Types.STRING)
            .equalTo(key, Types.STRING)
            .window(WindowParts.assigner(spec.get("window")))
            .allowedLateness(WindowParts.duration(spec, "allowedLateness"));
    if (spec.has("trigger")) {
      windowed = windowed.trigger(WindowParts.trigger(spec.get("trigger")));
    }
    if (spec.has("evictor")) {
      windowed = windowed.evictor(WindowParts.evictor(spec.get("evictor")));
    }
    return windowed.apply((JoinFunction<Event, Event, String>) ScenarioJoin::pair, Types.STRING);
  }

  private DataStream<String> coGroup() {
    var windowed =
        left.coGroup(right)
            .where(key, Types.STRING)
            .equalTo(key, Types.STRING)
            .window(WindowParts.assigner(spec.get("window")))
            .allowedLateness(WindowParts.duration(spec, "allowedLateness"));
    if (spec.has("trigger")) {
      windowed = windowed.trigger(WindowParts.trigger(spec.get("trigger")));
    }
    if (spec.has("evictor")) {
      windowed = windowed.evictor(WindowParts.evictor(spec.get("evictor")));
    }
    return windowed.apply((CoGroupFunction<Event, Event, String>) ScenarioJoin::group, Types.STRING);
  }

  private DataStream<String> interval() {
    JsonNode bounds = spec.get("interval");
    var joined =
        left.keyBy(key, Types.STRING)
            .intervalJoin(right.keyBy(key, Types.STRING))
            .between(WindowParts.duration(bounds, "lower"), WindowParts.duration(bounds, "upper"))
            .sideOutputLeftLateData(LATE)
            .sideOutputRightLateData(LATE);
    if (bounds.path("lowerExclusive").asBoolean()) {
      joined = joined.lowerBoundExclusive();
    }
    if (bounds.path("upperExclusive").asBoolean()) {
      joined = joined.upperBoundExclusive();
    }
    SingleOutputStreamOperator<String> results = joined.process(new Pair(), Types.STRING);
    record(results.getSideOutput(LATE).map(ScenarioJoin::late), false);
    return results;
  }

  private static ObjectNode object() {
    return Reference.JSON.createObjectNode();
  }

  private static String pair(Event left, Event right) {
    return object().put("left", left.id).put("right", right.id).toString();
  }

  private static String late(Event event) {
    return object().put("late", event.id).toString();
  }

  private static final class Pair extends ProcessJoinFunction<Event, Event, String> {
    @Override
    public void processElement(Event left, Event right, Context context, Collector<String> out) {
      out.collect(pair(left, right));
    }
  }

  private static void group(Iterable<Event> lefts, Iterable<Event> rights, Collector<String> out) {
    ObjectNode group = object();
    var leftIds = group.putArray("left");
    var rightIds = group.putArray("right");
    lefts.forEach(event -> leftIds.add(event.id));
    rights.forEach(event -> rightIds.add(event.id));
    out.collect(group.toString());
  }
}
