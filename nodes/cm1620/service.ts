// The commands that neither start nor end a charge, and need more than one query.
import { hasCode, StationError } from "../../lib/core/errors";
import { calibrate, CALIBRATE_NAMES, type Calibration, type ChargerQuery, help, LOGOUT } from "./protocol";
import type { ChargerSession } from "./session";

export async function logOut(session: ChargerSession): Promise<void> {
  await session.ask(LOGOUT, { lane: "command" });
  session.forgetLogin();
}

export async function readHelp(session: ChargerSession, topic?: string): Promise<string> {
  const text = await (topic === "calibrate"
    ? askByEitherName(session, help)
    : session.ask(help(topic), { lane: "command" }));
  return session.conceal(text);
}

export async function calibrateVoltages(session: ChargerSession, values: Calibration): Promise<void> {
  if (await askByEitherName(session, (name) => calibrate(name, values))) return;
  throw new StationError("REFUSED", "the charger rejected the calibration. Measure the voltages again");
}

async function askByEitherName<R>(
  session: ChargerSession,
  make: (name: string) => ChargerQuery<R>,
): Promise<R> {
  const [inFirmware, inManual] = CALIBRATE_NAMES;
  try {
    return await session.ask(make(inFirmware), { lane: "command" });
  } catch (error) {
    if (!hasCode(error, "BAD_REPLY") || error.reason !== "CONFUSED") throw error;
    return session.ask(make(inManual), { lane: "command" });
  }
}
