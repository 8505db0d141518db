/** The ways in which one simulated part can go wrong, each of which can be switched on and off. */
export class Faults<Name extends string = string> {
  private readonly active = new Set<string>();
  private readonly watchers = new Set<(name: string, on: boolean) => void>();

  /** `catalogue` describes each fault in a few words. */
  constructor(readonly catalogue: Readonly<Record<Name, string>>) {}

  knows(name: string): name is Name {
    return Object.hasOwn(this.catalogue, name);
  }

  has(name: Name): boolean {
    return this.active.size > 0 && this.active.has(name);
  }

  set(name: Name, on = true): void {
    if (on === this.has(name)) return;
    if (on) this.active.add(name);
    else this.active.delete(name);
    for (const watcher of this.watchers) watcher(name, on);
  }

  clear(): void {
    for (const name of [...this.active]) this.set(name as Name, false);
  }

  /** The function returned ends the watch. */
  watch(watcher: (name: Name, on: boolean) => void): () => void {
    const relay = (name: string, on: boolean): void => watcher(name as Name, on);
    this.watchers.add(relay);
    return () => void this.watchers.delete(relay);
  }
}
