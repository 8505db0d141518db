import type { Table } from "../records";
import { VARIABLES } from "./table";
import { type SettingName, splitKey } from "./variable";

const DEFAULTS = new Map(
  Object.values(VARIABLES)
    .flatMap((variables) => Object.entries(variables))
    .flatMap(([key, variable]) =>
      variable.default === undefined ? [] : [[splitKey(key).name, variable.default]],
    ),
);

/** The variables that the CSMS may set. They last through restarts. */
export class Settings {
  constructor(private readonly changed: Table<string>) {}

  text(name: SettingName): string {
    return this.changed.get(name) ?? DEFAULTS.get(name) ?? "";
  }

  number(name: SettingName): number {
    return Number(this.text(name));
  }

  list(name: SettingName): string[] {
    return this.text(name).split(",").filter(Boolean);
  }

  set(name: SettingName, value: string): void {
    if (value !== this.text(name)) this.changed.set(name, value);
  }
}
