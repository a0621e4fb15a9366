/** The settings of one run. They are plain data, since they are sent to every rank. */
export interface RunOptions {
  /** Paths of .npy files, by array name. */
  readonly inputs?: Readonly<Record<string, string>>;
  readonly outputs?: Readonly<Record<string, string>>;
  /** The program's name, and then its arguments. */
  readonly commandLine?: readonly string[];
  /** The folder for each rank's memory. */
  readonly dumpLocal?: string;
  /** The schedule that transfers follow. Without an algorithm, the cheapest for each transfer. */
  readonly schedule?: { readonly topology: string; readonly algorithm?: string; readonly cost?: string };
  /** The plan that every MATMUL follows, instead of the cheapest. */
  readonly matmul?: string;
  /** Measure what each line costs, and perhaps also keep when it ran. */
  readonly profile?: "lines" | "timeline";
  /** Nobody will read the statistics, so nothing need be worked out for their sake. */
  readonly uncounted?: boolean;
  /** The same for the balance of work alone. */
  readonly unweighed?: boolean;
}
