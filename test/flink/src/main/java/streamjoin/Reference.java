package streamjoin;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.MemorySize;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Reads a scenario from each line of one file, and writes Flink's outputs for it on that line of another. */
public final class Reference {
  static final ObjectMapper JSON = new ObjectMapper();

  /** Starting a job costs far more than running a scenario. */
  private static final int SCENARIOS_PER_JOB = 50;

  public static void main(String[] args) throws Exception {
    if (args.length != 2) {
      System.err.println("Usage: Reference SCENARIOS.jsonl OUTPUTS.jsonl");
      System.exit(2);
    }
    List<String> scenarios = Files.readAllLines(Path.of(args[0]));
    for (int number = 0; number < scenarios.size(); number++) {
      Run.start(number, JSON.readTree(scenarios.get(number)));
    }
    Configuration configuration =
        LocalCluster.configuration().set(TaskManagerOptions.MEMORY_SEGMENT_SIZE, MemorySize.parse("4kb"));
    MiniClusterConfiguration oneSlot =
        new MiniClusterConfiguration.Builder()
            .setConfiguration(configuration)
            .setCommonBindAddress(LocalCluster.LOOPBACK)
            .setNumSlotsPerTaskManager(1)
            .build();
    try (MiniCluster cluster = new MiniCluster(oneSlot)) {
      cluster.start();
      for (int first = 0; first < scenarios.size(); first += SCENARIOS_PER_JOB) {
        StreamExecutionEnvironment environment = new StreamExecutionEnvironment(configuration);
        // Each step waits for the one before it, so none may wait in a buffer.
        environment.setBufferTimeout(0);
        DataStream<Long> start = environment.fromSequence(0, 0);
        IntStream.range(first, Math.min(first + SCENARIOS_PER_JOB, scenarios.size()))
            .forEach(number -> ScenarioJoin.add(start, number));
        cluster.executeJobBlocking(environment.getStreamGraph().getJobGraph());
      }
    }
    Files.write(
        Path.of(args[1]),
        IntStream.range(0, scenarios.size()).mapToObj(number -> Run.of(number).outputs.toString()).toList());
  }
}
