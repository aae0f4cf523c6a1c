package streamjoin;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.ObjectWriter;
import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.BulkWriter;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.MemorySize;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.StateBackendOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.co.ProcessJoinFunction;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.BasePathBucketAssigner;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.util.Collector;

/** Joins two JSON Lines files as a Flink application would, and writes the results to files named part-*. */
public final class Benchmark {
  private static final ObjectMapper JSON =
      new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
  private static final ObjectReader ROW_READER = JSON.readerFor(Row.class);
  private static final ObjectWriter MATCH_WRITER = JSON.writerFor(Match.class);

  public static final class Row {
    public String id;
    public String key;
    public long ts;
    public long amount;
    public String kind;
    public String region;
    public String ref;
  }

  public static final class Match {
    public String left;
    public String right;
    public long amount;

    static Match of(Row left, Row right) {
      Match match = new Match();
      match.left = left.id;
      match.right = right.id;
      match.amount = left.amount + right.amount;
      return match;
    }
  }

  private static final class MatchFunction extends ProcessJoinFunction<Row, Row, Match> {
    @Override
    public void processElement(Row left, Row right, Context context, Collector<Match> out) {
      out.collect(Match.of(left, right));
    }
  }

  /** A row format would make system calls for each result, since Flink's local file stream does not buffer. */
  private static final class MatchWriter implements BulkWriter<Match> {
    private final OutputStream stream;

    MatchWriter(OutputStream file) {
      stream = new BufferedOutputStream(file, 1 << 16);
    }

    @Override
    public void addElement(Match match) throws IOException {
      stream.write(MATCH_WRITER.writeValueAsBytes(match));
      stream.write('\n');
    }

    @Override
    public void flush() throws IOException {
      stream.flush();
    }

    @Override
    public void finish() throws IOException {
      flush();
    }
  }

  private static DataStream<Row> rows(StreamExecutionEnvironment environment, String file) {
    FileSource<String> lines =
        FileSource.forRecordStreamFormat(new TextLineInputFormat(), Path.fromLocalFile(new File(file))).build();
    return environment
        .fromSource(lines, WatermarkStrategy.noWatermarks(), file)
        .map(line -> ROW_READER.<Row>readValue(line), Types.POJO(Row.class))
        .assignTimestampsAndWatermarks(
            WatermarkStrategy.<Row>forBoundedOutOfOrderness(Duration.ofSeconds(5))
                .withTimestampAssigner((row, previous) -> row.ts));
  }

  private static DataStream<Match> join(String kind, DataStream<Row> left, DataStream<Row> right) {
    if (kind.equals("tumbling")) {
      return left.join(right)
          .where(row -> row.key, Types.STRING)
          .equalTo(row -> row.key, Types.STRING)
          .window(TumblingEventTimeWindows.of(Duration.ofSeconds(10)))
          .apply(Match::of, Types.POJO(Match.class));
    }
    return left.keyBy(row -> row.key, Types.STRING)
        .intervalJoin(right.keyBy(row -> row.key, Types.STRING))
        .between(Duration.ZERO, Duration.ofMinutes(15))
        .process(new MatchFunction());
  }

  public static void main(String[] args) throws Exception {
    if (args.length != 5
        || !List.of("tumbling", "interval").contains(args[0])
        || !List.of("heap", "rocksdb").contains(args[1])) {
      System.err.println("Usage: Benchmark <tumbling|interval> <heap|rocksdb> LEFT.jsonl RIGHT.jsonl OUT_DIR");
      System.exit(2);
    }
    Configuration configuration =
        LocalCluster.configuration()
            .set(PipelineOptions.OBJECT_REUSE, true)
            .set(StateBackendOptions.STATE_BACKEND, args[1].equals("heap") ? "hashmap" : "rocksdb")
            // A local cluster would give RocksDB 128 MB. This is what Flink's distribution gives a task manager.
            .set(TaskManagerOptions.MANAGED_MEMORY_SIZE, MemorySize.ofMebiBytes(512));
    StreamExecutionEnvironment environment = StreamExecutionEnvironment.createLocalEnvironment(1, configuration);
    join(args[0], rows(environment, args[2]), rows(environment, args[3]))
        .sinkTo(
            FileSink.<Match>forBulkFormat(Path.fromLocalFile(new File(args[4])), MatchWriter::new)
                .withBucketAssigner(new BasePathBucketAssigner<>())
                .build());
    environment.execute("benchmark");
  }
}
