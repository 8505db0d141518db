import type { Config } from "../../lib/config/fields";
import type { Clock } from "../../lib/core/clock";
import type { DeviceContext } from "../../lib/device/context";
import type { Cabinet } from "./cabinet/cabinet";
import type { ocppFields } from "./fields";
import type { CsmsClock } from "./link/csms-clock";
import type { Link } from "./link/link";
import type { Storage } from "./storage";
import type { Settings } from "./variables/settings";

/** What each part of the node works with. */
export interface OcppContext {
  clock: Clock;
  csmsClock: CsmsClock;
  config: Omit<Config<typeof ocppFields>, "url" | "tls">;
  events: Pick<DeviceContext, "event" | "warn" | "fault" | "recovered">;
  link: Link;
  cabinet: Cabinet;
  storage: Storage;
  settings: Settings;
  /** For a failure that belongs to no call. */
  onError: (error: unknown) => void;
}
