package streamjoin;

import com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/** Emits a scenario's elements and watermarks in order, when its one input record comes. */
final class Player extends AbstractStreamOperator<Event> implements OneInputStreamOperator<Long, Event> {
  private final int number;

  Player(int number) {
    this.number = number;
  }

  @Override
  public void processElement(StreamRecord<Long> start) throws Exception {
    Run run = Run.of(number);
    for (JsonNode step : run.scenario.get("steps")) {
      if (step.has("end")) {
        run.send(() -> output.emitWatermark(Watermark.MAX_WATERMARK));
      } else if (step.has("watermark")) {
        run.send(() -> output.emitWatermark(new Watermark(step.get("watermark").asLong())));
      } else {
        boolean isLeft = step.has("left");
        Event event = Reference.JSON.treeToValue(step.get(isLeft ? "left" : "right"), Event.class);
        event.isLeft = isLeft;
        run.sendElement(() -> output.collect(new StreamRecord<>(event, event.ts)));
      }
    }
  }

  /** Only the scenario says whether time ends. A continuous trigger on a global window would never get there. */
  @Override
  public void processWatermark(Watermark endOfInput) {}
}
