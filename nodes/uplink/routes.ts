import { isSameDevice } from "../../lib/config/commands";
import { quote } from "../../lib/core/errors";

/** Where a remote command goes: to the joined station, or to the flow on output 3. */
export class CommandRoutes {
  constructor(
    private readonly station: string | undefined,
    /** Whether the wires of output 3 may lead to the device, or to anything at all. */
    private readonly mayReach: (device: string | undefined) => boolean,
  ) {}

  /** A station passes no command on to a device, so only a wire lets a remote user past the station's checks. */
  isWired(device: string | undefined): boolean {
    return this.station === undefined || (device !== undefined && !isSameDevice(device, this.station));
  }

  /** Why nothing can run the command, or `null` if something may. */
  problem(device: string | undefined): string | null {
    if (!this.isWired(device) || this.mayReach(device)) return null;
    if (device === undefined)
      return "the uplink reaches no station. Fill in Join, or wire the uplink's output 3 to the station";
    return (
      `the uplink's output 3 is not wired to a device ${quote(device)}, and a station passes no command on. ` +
      "Leave out device to command the station. Or wire output 3 to the device, and its output 2 and a Catch node back"
    );
  }

  /** What to check when the command gets no answer. */
  silenceAdvice(device: string | undefined): string {
    if (!this.isWired(device))
      return "The station has not finished it: check the state, or raise the uplink's Wait";
    const target = device === undefined ? "the station" : `the device ${quote(device)}`;
    return `Check that the uplink's output 3 reaches ${target}, and that its output 2 and a Catch node are wired to the uplink`;
  }
}
