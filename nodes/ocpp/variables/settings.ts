import { MEASURANDS } from "../cabinet/measurands";
import type { Table } from "../records";
import { type DataType, integer, members, seconds, setting, splitKey, string } from "./variable";

const DAY = 86_400;
export const MEASURED: DataType = members(...Object.keys(MEASURANDS));

export const LINK_SETTINGS = {
  /** The time between heartbeats. The answer to BootNotification sets it too. */
  HeartbeatInterval: setting(seconds(1, DAY), 300),
  /** The time between pings. 0 turns them off. */
  WebSocketPingInterval: setting(seconds(0, DAY), 60),
  /** How long the node waits for the answer to a call. */
  "MessageTimeout[Default]": setting(seconds(1, 600), 30),
  /** How many times the node tries to send a TransactionEvent. */
  "MessageAttempts[TransactionEvent]": setting(integer(1, 100), 5),
  /** The wait before the first retry. Each further retry waits this much longer. */
  "MessageAttemptInterval[TransactionEvent]": setting(seconds(1, 3600), 10),
  /** After a longer outage, the node sends every slot's status again. */
  OfflineThreshold: setting(seconds(0, DAY), 60),
  /** The wait before the first attempt to reconnect. */
  RetryBackOffWaitMinimum: setting(seconds(1, 600), 1),
  /** The most that is added to that wait at random. */
  RetryBackOffRandomRange: setting(seconds(0, 600), 2),
  /** How many times that wait doubles. */
  RetryBackOffRepeatTimes: setting(integer(0, 10), 5),
};

export const SAMPLE_SETTINGS = {
  /** What a transaction's first event reports. Unknown names in a list are left out. */
  TxStartedMeasurands: setting(MEASURED, "SoC,Energy.Active.Import.Register"),
  /** What its updates report. */
  TxUpdatedMeasurands: setting(MEASURED, "SoC,Energy.Active.Import.Register,Power.Active.Import"),
  /** The time between samples. 0 turns them off. */
  TxUpdatedInterval: setting(seconds(0, DAY), 300),
  /** What a transaction's last event reports. */
  TxEndedMeasurands: setting(MEASURED, "SoC,Energy.Active.Import.Register"),
};

export const SWAP_SETTINGS = {
  /** The `idToken` of each pack's transaction. */
  IdToken: setting(string(255), ""),
};

const SETTINGS = { ...LINK_SETTINGS, ...SAMPLE_SETTINGS, ...SWAP_SETTINGS };
const DEFAULTS = new Map(Object.entries(SETTINGS).map(([key, each]) => [splitKey(key).name, each.default]));

type WithoutInstance<Key> = Key extends `${infer Name}[${string}]` ? Name : Key;
export type SettingName = WithoutInstance<keyof typeof SETTINGS>;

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
