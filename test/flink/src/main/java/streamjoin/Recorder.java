package streamjoin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/** Keeps one of a join's outputs, each record with Flink's timestamp. */
final class Recorder extends AbstractStreamOperator<String> implements OneInputStreamOperator<String, String> {
  private final int number;
  private final boolean reportsWatermarks;

  /** A watermark reaches every output, and must be reported by one. */
  Recorder(int number, boolean reportsWatermarks) {
    this.number = number;
    this.reportsWatermarks = reportsWatermarks;
  }

  @Override
  public void processElement(StreamRecord<String> record) throws Exception {
    ObjectNode output = (ObjectNode) Reference.JSON.readTree(record.getValue());
    // As text, since a global window's timestamp is too large for JavaScript's numbers.
    Run.of(number).record(output.put("timestamp", Long.toString(record.getTimestamp())));
  }

  /** The join forwards a watermark after all that it fires. */
  @Override
  public void processWatermark(Watermark watermark) {
    if (reportsWatermarks) {
      Run.of(number).watermarkPassed();
    }
  }
}
