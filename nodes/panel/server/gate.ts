import { readRequest, type Request } from "../../../lib/config/commands";
import type { Clock } from "../../../lib/core/clock";
import { quote } from "../../../lib/core/errors";
import type { StationState } from "../../../lib/core/messages";
import type { PanelInfo, Role } from "../api";
import { pin, pinProblem } from "../fields";
import type { Caller } from "./caller";
import { forbidden, HttpError } from "./http";
import { Logins } from "./login";
import type { RiderCommands } from "./rider-commands";
import { isPoll, type StaffCommands } from "./staff-commands";

const NO_PIN =
  "no PIN is set, and not every device is simulated. Open the station-panel node in the editor, set a Staff PIN, and deploy";

interface GateOptions {
  clock: Clock;
  /** As it was saved. One that cannot be used closes the staff pages. */
  pin: string | undefined;
  sessionMinutes: number;
  remoteRiders: boolean;
  state(): StationState | null;
  staff: StaffCommands;
  riders: RiderCommands;
}

/** Decides each caller's role, and lets only that role's commands pass. */
export class Gate {
  /** Absent without a usable PIN. */
  readonly logins: Logins | undefined;
  private readonly pinProblem: string | undefined;

  constructor(private readonly options: GateOptions) {
    this.pinProblem = pinProblem(options.pin);
    const usable = this.pinProblem ? undefined : pin.read(options.pin);
    if (usable) this.logins = new Logins(options.clock, usable, options.sessionMinutes * 60_000);
  }

  get login(): PanelInfo["login"] {
    if (this.logins) return "pin";
    return !this.pinProblem && this.options.state()?.allSimulated ? "open" : "no-pin";
  }

  roleOf({ session, isLocal }: Caller): Role {
    if (this.login === "open" || this.logins?.isValid(session)) return "staff";
    return isLocal || this.options.remoteRiders ? "rider" : "onlooker";
  }

  /** Throws unless the caller is staff, and counts as a use of their login. */
  requireStaff(caller: Caller): void {
    if (this.roleOf(caller) !== "staff") throw this.loginNeeded(caller);
    this.logins?.noteUse(caller.session);
  }

  run(body: Buffer, caller: Caller): Promise<unknown> {
    const request = readRequest(body);
    const role = this.roleOf(caller);
    const forStaff = this.options.staff.find(request, caller);
    const forRiders = this.options.riders.find(request, caller);
    if (role === "staff" && forStaff) {
      if (!isPoll(request)) this.logins?.noteUse(caller.session);
      return forStaff();
    }
    if (role === "rider" && forRiders) return forRiders();
    throw this.refusal(request, caller, forStaff !== undefined, forRiders !== undefined);
  }

  private refusal({ name }: Request, caller: Caller, isForStaff: boolean, isForRiders: boolean): HttpError {
    if (isForRiders) return forbidden("without a login, that works only on the cabinet's own screen");
    return isForStaff ? this.loginNeeded(caller) : forbidden(`${quote(name)} is not a command of the panel`);
  }

  private loginNeeded({ session }: Caller): HttpError {
    if (this.logins) return this.logins.refusalOf(session);
    return this.pinProblem
      ? new HttpError(403, "BAD_PIN", `the staff pages are closed: ${this.pinProblem}`)
      : new HttpError(403, "NO_PIN", NO_PIN);
  }
}
