import { tell } from '../../../common/notices';
import { bySide, type BySide, type Side, SIDES } from '../../../common/side';
import { UserError } from '../../../common/user-error';
import type { Join } from '../../../define/join';
import { observed, type Observer } from '../../../diagnose/observer';
import { drawPlot } from '../../../diagnose/plot/draw-plot';
import { Recording } from '../../../diagnose/plot/recording';
import { summarise } from '../../../diagnose/summary/summarise';
import { Tally } from '../../../diagnose/summary/tally';
import type { ByteSource } from '../../../files/byte-source';
import { runLive } from '../../../files/live/run-live';
import { type Input, readInput } from '../../../files/open-input';
import { withDateOrder } from '../../../files/read-options';
import { type LoadedJoin, loadJoin } from '../../../load/load-join';
import { runLocally, type RunOptions } from '../../../local/run';
import { EXIT_CODES, onInterrupt } from '../../exit';
import { LineWriter } from '../../line-writer';
import type { RunFlags } from './flags';
import { checkOutputs, OutputFile } from './output-file';
import { progressLine } from './progress';
import { badRowRecord, Rejections } from './rejections';
import { checkInputs, isAddress, openSource } from './sources';

type Files = Partial<Record<'plot' | 'late' | 'rejected', OutputFile>>;
type Handlers = Omit<RunOptions, 'inputs' | 'now' | 'replay'>;

/** One run of the command: it ties the inputs, the engine and the outputs together. */
class Run {
  private readonly now = Date.now();
  private readonly join: Join;
  private readonly tally: Tally;
  private readonly recording?: Recording;
  private readonly observers: readonly Observer[];
  private readonly rejections: Rejections;
  private readonly results = new LineWriter();
  private readonly sources: Partial<BySide<ByteSource>> = {};
  private readonly inputs: Partial<BySide<Input>> = {};
  private isLive = false;

  constructor(
    private readonly joinFile: string,
    private readonly loaded: LoadedJoin,
    private readonly flags: RunFlags,
    private readonly files: Files,
  ) {
    this.tally = new Tally(loaded.join);
    this.recording = files.plot && new Recording(loaded.join);
    this.observers = this.recording ? [this.tally, this.recording] : [this.tally];
    this.join = observed(withDateOrder(loaded.join, flags), this.observers);
    this.rejections = new Rejections(files.rejected);
  }

  async execute(opening: BySide<Promise<ByteSource>>): Promise<void> {
    const { join, now, flags, results, tally } = this;
    const opened = bySide(async (side) => this.read(side, await opening[side]));
    // Beside a socket, nothing waits to learn what standard input is.
    this.isLive = SIDES.some((side) => isAddress(flags[side]));
    this.isLive ||= (await Promise.all([opened.left, opened.right])).some(({ live }) => live);
    try {
      if (this.isLive) {
        const interrupted = new Promise<void>((resolve) => onInterrupt(resolve));
        await runLive(join, { ...this.handlers(), inputs: opened, now, interrupted, onIdle: () => results.flush() });
      } else {
        const inputs = bySide((side) => this.inputs[side]!.chunks);
        await runLocally(join, { ...this.handlers(), inputs, now, replay: flags.replay ?? false });
      }
    } finally {
      results.flush();
    }
    const inputNames = bySide((side) => this.inputs[side]?.name ?? flags[side]);
    tell(...summarise(tally, { inputNames, mode: this.isLive ? 'live' : flags.replay ? 'replay' : 'files' }));
    if (this.recording) this.files.plot?.write(drawPlot(this.recording, tally));
    if (tally.rejected > 0) process.exitCode ??= EXIT_CODES.rejectedRows;
  }

  private read(side: Side, source: ByteSource): Input & { live: boolean } {
    this.sources[side] = source;
    this.inputs[side] = readInput(source, {
      read: this.flags,
      sentAt: this.now,
      stream: { loaded: this.loaded, side },
      onBadRow: (row) => {
        const record = badRowRecord(side, this.join[side].name, row, this.now);
        this.tally.reject(record);
        this.rejections.add(record, row.location);
      },
    });
    return { ...this.inputs[side], live: source.live ?? false };
  }

  private handlers(): Handlers {
    const { results, tally, observers } = this;
    const redraw = this.isLive ? undefined : progressLine(this.sources, tally);
    return {
      ready() {
        redraw?.();
        return results.ready();
      },
      onAdmitted(side, batch) {
        for (const observer of observers) observer.admitted(side, batch);
        redraw?.();
      },
      onResult(json) {
        tally.results += 1;
        results.write(json);
      },
      onWarning: (warning) => tally.warn(warning),
      onLate: (record) => {
        for (const observer of observers) observer.late(record);
        this.files.late?.write(`${JSON.stringify(record)}\n`);
        if (this.isLive) tell(record.reason);
      },
      onRejected: (record) => {
        const { side, origin } = record;
        tally.reject(record);
        this.rejections.add(
          record,
          side !== 'both' && origin ? this.inputs[side]!.locate(origin.messageId) : this.joinFile,
        );
      },
    };
  }
}

export async function run(joinFile: string, flags: RunFlags): Promise<void> {
  const { plot, saveLate, saveRejected } = flags;
  checkInputs(flags);
  checkOutputs([joinFile, flags.left, flags.right], {
    '--plot': plot,
    '--save-late': saveLate,
    '--save-rejected': saveRejected,
  });
  if (plot !== undefined && /\.(?!svg$)\w+$/i.test(plot)) {
    throw new UserError(`--plot ${plot}: the plot is SVG. Give a name that ends in .svg.`);
  }
  const loaded = await loadJoin(joinFile);
  const opening = bySide((side) => openSource(loaded.join, side, flags));
  // A mistyped input must not cost the outputs of an earlier run. Standard input may be long in coming.
  await Promise.all(SIDES.flatMap((side) => (flags[side] === '-' ? [] : [opening[side]])));
  const open = (path: string | undefined): OutputFile | undefined =>
    path === undefined ? undefined : new OutputFile(path);
  const files: Files = { plot: open(plot), late: open(saveLate), rejected: open(saveRejected) };
  await new Run(joinFile, loaded, flags, files).execute(opening);
  for (const file of Object.values(files)) file?.close();
}
