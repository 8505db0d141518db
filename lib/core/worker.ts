/** Runs a job whenever it is woken, and never twice at the same time. A wake-up during a run gives one more run. */
export class Worker {
  private running: Promise<void> | null = null;
  private isDue = false;

  constructor(
    private readonly job: () => Promise<void>,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Resolves once no run is due. The job starts in a microtask, never inside `wake`. */
  get idle(): Promise<void> {
    return this.running ?? Promise.resolve();
  }

  wake(): void {
    this.isDue = true;
    this.running ??= Promise.resolve().then(() => this.run());
  }

  private async run(): Promise<void> {
    while (this.isDue) {
      this.isDue = false;
      await this.job().catch(this.onError);
    }
    this.running = null;
  }
}
