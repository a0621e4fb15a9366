import type { Command } from "commander";
import type { SourceFile } from "../../grammar/source.ts";
import type { Statistics } from "../runtime/core/node.ts";
import type { RunOptions } from "../runtime/core/options.ts";
import type { Failure, Outcome, Program } from "../runtime/launch/program.ts";
import { Exit, failure } from "./exit.ts";
import { readBytes } from "./files.ts";
import { type MpiOptions, type Prepared, runWithMpi, type Stages, warnIfLaunched, withMpiOptions } from "./mpi.ts";
import { namedValue, type SourceOptions, withSourceOptions } from "./options.ts";
import type { RunFiles } from "./outputs.ts";
import { type ScheduleOptions, scheduleOf, withScheduleOptions } from "./schedule.ts";

export interface RunFlags extends SourceOptions, MpiOptions, ScheduleOptions, RunFiles {
  readonly dumpLocal?: string;
  readonly matmul?: string;
  /** What follows `--`. */
  readonly programArguments?: readonly string[];
}

/** A program that is ready to start, and its source files unless it came as a module. */
interface Compiled {
  readonly prepared: Prepared;
  readonly files: readonly SourceFile[];
}

const EXAMPLES = `
Examples:
  hpfc run solve.hpf -n 8 --in a=a.npy --out x=x.npy
  hpfc run solve.hpf --profile p.json
  hpfc run solve.hpf --mpi -n 64 --hostfile hosts
  mpiexec -n 64 hpfc run solve.hpf --mpi`;

export function addRun(program: Command): void {
  const command = withSourceOptions(program.command("run"))
    .description("compile and run on worker threads or MPI; also takes a generated .ts")
    .usage("[options] <files...> [-- arguments of the program]")
    .argument("<files...>")
    .option("--in <name=a.npy>", "fill an array before the first statement", namedValue)
    .option("--out <name=a.npy>", "save an array at the end", namedValue)
    .option("--dump-local <folder>", "at the end, save each rank's memory for each mapped array")
    .option("--stats <file>", "write run statistics as JSON")
    .option("--profile <file>", "write each line's time and messages as JSON, and print the costliest lines")
    .option("--trace <file>", "write a timeline of the ranks, which Perfetto opens")
    .option("--matmul <plan>", "the plan that every MATMUL follows")
    .addHelpText("after", EXAMPLES);
  withScheduleOptions(withMpiOptions(command)).action(run);
}

/** Compiles the program, unless it is a generated module already. */
async function moduleOf(
  paths: readonly string[],
  flags: RunFlags,
): Promise<{ moduleUrl: string; ranks: number; files: readonly SourceFile[] }> {
  const { moduleUrlOf } = await import("../runtime/launch/module.ts");
  if (paths.length > 1 || !/\.[cm]?[jt]s$/.test(paths[0])) {
    const [{ loadProgram, requireMain }, { generate, plainText }] = await Promise.all([
      import("./load.ts"),
      import("../../codegen/typescript/module.ts"),
    ]);
    const { plan, files } = loadProgram(paths, flags);
    requireMain(plan);
    return {
      moduleUrl: await moduleUrlOf(plainText(generate(plan))),
      ranks: plan.program.ranks.default,
      files,
    };
  }
  if (flags.D !== undefined)
    throw new Exit(2, "-D cannot change a module that is already generated", "compile the source again with -D");
  const text = (await import("../../grammar/decode.ts")).decode(readBytes(paths[0]));
  const refusal = (why: string): Exit =>
    failure(`'${paths[0]}' is not a module that this hpfc can run: ${why}`, "generate it with `hpfc FILE -o out.ts`");
  const load = async (): Promise<[string, Partial<Program> | undefined]> => {
    const url = await moduleUrlOf(text);
    return [url, ((await import(url)) as { default?: Partial<Program> }).default];
  };
  const [moduleUrl, exported] = await load().catch((error: Error) => {
    throw refusal(
      error.message
        .replace(/data:\S+/g, "the module")
        .split("\n")
        .at(-1) ?? "",
    );
  });
  if (exported?.format !== 1 || exported.ranks === undefined) throw refusal("it exports no program of format 1");
  return { moduleUrl, ranks: flags.n ?? exported.ranks.default, files: [] };
}

async function prepare(paths: readonly string[], flags: RunFlags): Promise<Compiled> {
  const { moduleUrl, ranks, files } = await moduleOf(paths, flags);
  (await import("./outputs.ts")).checkRunOutputs(flags, [...paths, ...files.map(({ name }) => name)]);
  if (flags.matmul !== undefined) {
    const plans: readonly string[] = (await import("../schedule/matmul/strategies.ts")).MATMUL_PLANS;
    if (!plans.includes(flags.matmul))
      throw new Exit(2, `there is no MATMUL plan '${flags.matmul}'`, `the plans are ${plans.join(", ")}`);
  }
  const options: RunOptions = {
    inputs: flags.in && Object.fromEntries(flags.in),
    outputs: flags.out && Object.fromEntries(flags.out),
    commandLine: [paths[0], ...(flags.programArguments ?? [])],
    dumpLocal: flags.dumpLocal,
    schedule: await scheduleOf(flags, ranks),
    matmul: flags.matmul,
    profile: flags.trace !== undefined ? "timeline" : flags.profile !== undefined ? "lines" : undefined,
    uncounted: [flags.stats, flags.profile, flags.trace].every((path) => path === undefined),
    unweighed: flags.stats === undefined,
  };
  return { prepared: { moduleUrl, ranks, options }, files };
}

function reportFailure({ place, message, hint, calls = [], quiet }: Failure): number {
  if (quiet) return 0;
  const lead = place === undefined ? "hpfc: error" : `${place.file}:${place.line}: error[runtime]`;
  const notes = [...(hint ? [`hint: ${hint}`] : []), ...calls];
  process.stderr.write(`${lead}: ${message}\n${notes.map((note) => `  ${note}\n`).join("")}`);
  return 1;
}

async function writeProfile(
  statistics: readonly Statistics[],
  flags: RunFlags,
  { prepared, files }: Compiled,
): Promise<void> {
  const [{ writeText }, { Profile }] = await Promise.all([import("./outputs.ts"), import("./profile.ts")]);
  const { sources } = ((await import(prepared.moduleUrl)) as { default: Program }).default;
  const ranks = statistics.flatMap(({ profile }) => profile ?? []);
  const profile = new Profile(ranks, sources, files);
  if (flags.profile !== undefined) {
    writeText(flags.profile, profile.json());
    process.stderr.write(profile.table());
  }
  if (flags.trace !== undefined) writeText(flags.trace, profile.timeline());
  if (ranks.some(({ cut }) => cut))
    process.stderr.write("hpfc: warning: the timeline has only the start of the run\n  hint: trace a shorter run\n");
}

/** Under a launcher, a rank that has compiled nothing may be the one to report a failure. */
async function finish(outcome: Outcome, flags: RunFlags, compiled: Compiled | undefined): Promise<number> {
  const { stats } = flags;
  if (outcome.kind === "failed") return reportFailure(outcome.failure);
  if (stats !== undefined) {
    const [{ writeText }, { statisticsJson }] = await Promise.all([
      import("./outputs.ts"),
      import("../library/stats.ts"),
    ]);
    writeText(stats, statisticsJson(outcome.statistics));
  }
  if (compiled?.prepared.options.profile) await writeProfile(outcome.statistics, flags, compiled);
  return outcome.exitCode;
}

async function runWithThreads(flags: RunFlags, stages: Stages): Promise<number> {
  warnIfLaunched();
  const { moduleUrl, ranks, options } = await stages.prepare(flags.n);
  const { runOnThreads } = await import("../runtime/threads/launch.ts");
  return stages.finish(await runOnThreads(moduleUrl, ranks, options));
}

/** Commander drops `--`, and lists what follows with the files. If no file comes before it, they are files. */
function splitOperands(operands: readonly string[]): [paths: string[], programArguments: string[]] {
  const marker = process.argv.indexOf("--", 2);
  const before = operands.length - (process.argv.length - marker - 1);
  const count = marker < 0 || before <= 0 ? operands.length : before;
  return [operands.slice(0, count), operands.slice(count)];
}

async function run(operands: string[], flags: RunFlags): Promise<void> {
  const [paths, programArguments] = splitOperands(operands);
  let compiled: Compiled | undefined;
  process.exitCode = await (flags.mpi ? runWithMpi : runWithThreads)(flags, {
    prepare: async (n) => (compiled = await prepare(paths, { ...flags, n, programArguments })).prepared,
    finish: (outcome) => finish(outcome, flags, compiled),
  });
}
