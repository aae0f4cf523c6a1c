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

/** Adds one scenario to a job, as a user would write it with the DataStream API or SQL. Its outputs are JSON text. */
final class ScenarioJoin {
  private static final TypeInformation<Event> EVENT = Types.POJO(Event.class);
  private static final OutputTag<Event> LATE = new OutputTag<>("late", EVENT);

  private final int number;
  private final DataStream<Event> left;
  private final DataStream<Event> right;
  private final KeySelector<Event, String> key;

  private ScenarioJoin(DataStream<Long> start, int number) {
    DataStream<Event> events = start.transform("player", EVENT, new Player(number)).startNewChain();
    this.number = number;
    left = events.filter(event -> event.isLeft);
    right = events.filter(event -> !event.isLeft);
    key = event -> Run.of(number).selectKey(event);
  }

  static void add(DataStream<Long> start, int number) {
    ScenarioJoin join = new ScenarioJoin(start, number);
    JsonNode spec = Run.of(number).scenario.get("spec");
    join.record(join.results(spec), true);
  }

  private DataStream<String> results(JsonNode spec) {
    if (spec.has("asOf")) {
      return TemporalJoin.of(left, right, spec.get("type").asText().equals("leftOuter"));
    }
    return spec.has("interval") ? interval(spec.get("interval")) : windowed(spec);
  }

  private void record(DataStream<String> output, boolean reportsWatermarks) {
    output.transform("recorder", Types.STRING, new Recorder(number, reportsWatermarks));
  }

  private DataStream<String> windowed(JsonNode spec) {
    var assigner = WindowParts.assigner(spec.get("window"));
    // Flink takes null for the default trigger, and for no evictor.
    var trigger = spec.has("trigger") ? WindowParts.trigger(spec.get("trigger")) : null;
    var evictor = spec.has("evictor") ? WindowParts.evictor(spec.get("evictor")) : null;
    var lateness = WindowParts.duration(spec, "allowedLateness");
    if (spec.get("type").asText().equals("coGroup")) {
      var grouped = left.coGroup(right).where(key, Types.STRING).equalTo(key, Types.STRING).window(assigner);
      CoGroupFunction<Event, Event, String> group = ScenarioJoin::group;
      return grouped.trigger(trigger).evictor(evictor).allowedLateness(lateness).apply(group, Types.STRING);
    }
    var joined = left.join(right).where(key, Types.STRING).equalTo(key, Types.STRING).window(assigner);
    JoinFunction<Event, Event, String> pair = ScenarioJoin::pair;
    return joined.trigger(trigger).evictor(evictor).allowedLateness(lateness).apply(pair, Types.STRING);
  }

  private DataStream<String> interval(JsonNode bounds) {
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
    return pair(left.id, right.id);
  }

  static String pair(String leftId, String rightId) {
    return object().put("left", leftId).put("right", rightId).toString();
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
