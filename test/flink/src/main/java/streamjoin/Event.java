package streamjoin;

/** An element of either side. It has the fields of Event in test/support/join-spec.ts. */
public final class Event {
  public String id;
  public String key;
  public long ts;
  public int n;
  public long gap;
  public boolean isLeft;
  public boolean isDelete;
}
