import type { Config } from "../../lib/config/fields";
import type { Clock } from "../../lib/core/clock";
import { hasCode } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { Cabinet } from "./cabinet/cabinet";
import type { ocppFields } from "./fields";
import type { CsmsClock } from "./link/csms-clock";
import type { Link } from "./link/link";
import type { Storage } from "./storage";
import type { Settings } from "./variables/settings";

/** The failures that the link, the disk or the station report by themselves. */
export const isReported = (error: unknown): boolean =>
  hasCode(error, "PORT_CLOSED", "STORE_FAILED", "UNAVAILABLE", "CLOSED");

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
  /** For a failure that belongs to no call. It passes over one that `isReported`. */
  onError: (error: unknown) => void;
}
