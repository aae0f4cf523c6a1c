package streamjoin;

import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.Table;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.connector.ChangelogMode;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;

/** Flink SQL's event-time temporal join, of the left elements with a changelog of the right ones. */
final class TemporalJoin {
  private static final String QUERY =
      """
      SELECT l.id, r.id, l.rowtime
      FROM lefts AS l %s JOIN versions FOR SYSTEM_TIME AS OF l.rowtime AS r ON l.joinKey = r.joinKey
      """;

  private TemporalJoin() {}

  /** Each result has its left element's time as its timestamp. */
  static DataStream<String> of(DataStream<Event> left, DataStream<Event> right, boolean isOuter) {
    StreamExecutionEnvironment environment = left.getExecutionEnvironment();
    StreamTableEnvironment tables = StreamTableEnvironment.create(environment);
    Table lefts = tables.fromChangelogStream(rows(left), schema().build(), ChangelogMode.insertOnly());
    // As an upsert table, it would be normalised first, which gives a delete the time of the row that came before it.
    Table versions =
        tables.fromChangelogStream(rows(right), schema().primaryKey("joinKey").build(), ChangelogMode.all());
    tables.createTemporaryView("lefts", lefts);
    tables.createTemporaryView("versions", versions);
    return tables
        .toDataStream(tables.sqlQuery(QUERY.formatted(isOuter ? "LEFT" : "INNER")))
        .map(row -> ScenarioJoin.pair(row.<String>getFieldAs(0), row.<String>getFieldAs(1)), Types.STRING);
  }

  private static Schema.Builder schema() {
    return Schema.newBuilder()
        .column("id", "STRING")
        .column("joinKey", "STRING NOT NULL")
        .columnByMetadata("rowtime", "TIMESTAMP_LTZ(3)")
        .watermark("rowtime", "SOURCE_WATERMARK()");
  }

  private static DataStream<Row> rows(DataStream<Event> events) {
    return events.map(
        event -> Row.ofKind(kindOf(event), event.id, event.key),
        Types.ROW_NAMED(new String[] {"id", "joinKey"}, Types.STRING, Types.STRING));
  }

  private static RowKind kindOf(Event event) {
    if (event.isLeft) {
      return RowKind.INSERT;
    }
    return event.isDelete ? RowKind.DELETE : RowKind.UPDATE_AFTER;
  }
}
