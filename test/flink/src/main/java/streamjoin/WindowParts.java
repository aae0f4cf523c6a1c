package streamjoin;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import org.apache.flink.api.common.serialization.SerializerConfigImpl;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.streaming.api.datastream.CoGroupedStreams.UnionSerializer;
import org.apache.flink.streaming.api.functions.windowing.delta.DeltaFunction;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.GlobalWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.WindowAssigner;
import org.apache.flink.streaming.api.windowing.evictors.CountEvictor;
import org.apache.flink.streaming.api.windowing.evictors.DeltaEvictor;
import org.apache.flink.streaming.api.windowing.evictors.Evictor;
import org.apache.flink.streaming.api.windowing.evictors.TimeEvictor;
import org.apache.flink.streaming.api.windowing.triggers.ContinuousEventTimeTrigger;
import org.apache.flink.streaming.api.windowing.triggers.CountTrigger;
import org.apache.flink.streaming.api.windowing.triggers.DeltaTrigger;
import org.apache.flink.streaming.api.windowing.triggers.EventTimeTrigger;
import org.apache.flink.streaming.api.windowing.triggers.PurgingTrigger;
import org.apache.flink.streaming.api.windowing.triggers.Trigger;
import org.apache.flink.streaming.api.windowing.windows.Window;
import org.apache.flink.util.TaggedUnion;

/** Flink's own assigner, trigger and evictor for a JoinSpec. The casts are for a window type chosen at run time. */
@SuppressWarnings("unchecked")
final class WindowParts {
  private static final DeltaFunction<TaggedUnion<Event, Event>> DISTANCE =
      (a, b) -> Math.abs(untagged(a).n - untagged(b).n);

  private WindowParts() {}

  static Duration duration(JsonNode spec, String field) {
    return Duration.ofMillis(spec.path(field).asLong());
  }

  static WindowAssigner<TaggedUnion<Event, Event>, Window> assigner(JsonNode spec) {
    WindowAssigner<?, ?> assigner =
        switch (spec.get("kind").asText()) {
          case "tumbling" -> TumblingEventTimeWindows.of(duration(spec, "size"), duration(spec, "offset"));
          case "sliding" ->
              SlidingEventTimeWindows.of(duration(spec, "size"), duration(spec, "slide"), duration(spec, "offset"));
          case "session" ->
              spec.get("gap").isNumber()
                  ? EventTimeSessionWindows.withGap(duration(spec, "gap"))
                  : EventTimeSessionWindows.<TaggedUnion<Event, Event>>withDynamicGap(tagged -> untagged(tagged).gap);
          case "global" -> GlobalWindows.create();
          default -> throw new IllegalArgumentException("Unknown window: " + spec);
        };
    return (WindowAssigner<TaggedUnion<Event, Event>, Window>) assigner;
  }

  static Trigger<TaggedUnion<Event, Event>, Window> trigger(JsonNode spec) {
    Trigger<?, ?> trigger =
        switch (spec.get("kind").asText()) {
          case "eventTime" -> EventTimeTrigger.create();
          case "count" -> CountTrigger.of(spec.get("count").asLong());
          case "continuous" -> ContinuousEventTimeTrigger.of(duration(spec, "every"));
          case "delta" -> DeltaTrigger.of(spec.get("threshold").asDouble(), DISTANCE, taggedSerializer());
          default -> throw new IllegalArgumentException("Unknown trigger: " + spec);
        };
    return (Trigger<TaggedUnion<Event, Event>, Window>)
        (spec.path("purging").asBoolean() ? PurgingTrigger.of(trigger) : trigger);
  }

  static Evictor<TaggedUnion<Event, Event>, Window> evictor(JsonNode spec) {
    boolean after = spec.path("after").asBoolean();
    Evictor<?, ?> evictor =
        switch (spec.get("kind").asText()) {
          case "count" -> CountEvictor.of(spec.get("count").asLong(), after);
          case "time" -> TimeEvictor.of(duration(spec, "keep"), after);
          case "delta" -> DeltaEvictor.of(spec.get("threshold").asDouble(), DISTANCE, after);
          default -> throw new IllegalArgumentException("Unknown evictor: " + spec);
        };
    return (Evictor<TaggedUnion<Event, Event>, Window>) evictor;
  }

  private static Event untagged(TaggedUnion<Event, Event> tagged) {
    return tagged.isOne() ? tagged.getOne() : tagged.getTwo();
  }

  private static TypeSerializer<TaggedUnion<Event, Event>> taggedSerializer() {
    TypeSerializer<Event> events = Types.POJO(Event.class).createSerializer(new SerializerConfigImpl());
    return new UnionSerializer<>(events, events.duplicate());
  }
}
