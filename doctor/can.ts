import { join } from "node:path";
import { z } from "zod";
import { OVERFLOW_REMEDY } from "../lib/transport/can/error-frame";
import { listCanInterfaces } from "../nodes/ports/discovery";
import { type Finding, ok, problem, warning } from "./finding";
import { bootConfig, type Machine, readText } from "./machine";

const CONTROLLER = z.object({
  state: z.string().optional(),
  restart_ms: z.number().optional(),
  /** The controller's clock in Hz. For an MCP2515 it is half the crystal frequency. */
  clock: z.number().optional(),
  bittiming: z.object({ bitrate: z.number() }).optional(),
  bittiming_const: z.object({ name: z.string() }).optional(),
});
const LINK = z.tuple([
  z.object({
    linkinfo: z.object({ info_kind: z.string().optional(), info_data: CONTROLLER.optional() }).optional(),
  }),
]);
type Link = z.infer<typeof LINK>[0]["linkinfo"];
type Controller = z.infer<typeof CONTROLLER>;

/** The MCP2515 needs this many clock periods for a bit, at least. */
const MCP2515_QUANTA = 6;
const TROUBLED_STATES = ["ERROR-WARNING", "ERROR-PASSIVE", "BUS-OFF"];

export async function checkCan(machine: Machine, bitrate: number): Promise<Finding[]> {
  const interfaces = await listCanInterfaces(join(machine.root, "sys/class/net"));
  if (interfaces.length === 0) return [explainAbsence(machine)];
  return interfaces.flatMap(({ value: name, note }) => [
    ...checkInterface(name, note === "up", linkOf(machine, name), bitrate),
    ...checkOverflows(machine, name),
  ]);
}

function checkOverflows(machine: Machine, name: string): Finding[] {
  const count = Number(readText(machine, `/sys/class/net/${name}/statistics/rx_over_errors`));
  return count > 0
    ? [warning(`${name} has had ${count} receive overflows, and so has lost frames`, OVERFLOW_REMEDY)]
    : [];
}

function explainAbsence(machine: Machine): Finding {
  const { path, lines } = bootConfig(machine);
  const overlay = lines.find((line) => /^dtoverlay\s*=\s*mcp251/.test(line));
  if (overlay === undefined)
    return warning(
      "There is no CAN interface",
      `For a CAN HAT, add "dtparam=spi=on" and its mcp2515-can0 overlay to ${path}, then reboot`,
    );
  return problem(
    `There is no CAN interface, although ${path} has "${overlay}"`,
    'Reboot if that line is new. Otherwise reseat the HAT, and look for errors with "dmesg | grep -i mcp251"',
  );
}

function linkOf(machine: Machine, name: string): Link {
  try {
    return LINK.parse(JSON.parse(machine.describeLink(name)))[0].linkinfo;
  } catch {
    return undefined;
  }
}

function checkInterface(name: string, isUp: boolean, link: Link, bitrate: number): Finding[] {
  if (link?.info_kind === "vcan")
    return [
      isUp
        ? ok(`${name} is up, and virtual`)
        : problem(`${name} is down`, `Run "sudo ip link set ${name} up"`),
    ];

  const controller = link?.info_data ?? {};
  const crystal = crystalOf(controller);
  if (crystal !== null && crystal / 2 < MCP2515_QUANTA * bitrate) {
    const text = `${name} is set up for a crystal of ${crystal / 1e6} MHz, which is too slow for ${bitrate} bit/s`;
    return [
      problem(
        text,
        'Make "oscillator=" in config.txt match the crystal on the HAT. If it already matches, use a HAT with a faster crystal',
      ),
    ];
  }
  const bringUp = `sudo ip link set ${name} up type can bitrate ${bitrate} restart-ms 100`;
  if (!isUp)
    return [
      problem(
        `${name} is down`,
        `Run "${bringUp}". To do that at each boot, install raspberry-pi/can0.service`,
      ),
    ];
  if (!controller.bittiming)
    return [
      warning(
        `${name} is up, but its bit rate cannot be read`,
        `Install iproute2, and look at "ip -details link show ${name}"`,
      ),
    ];

  const findings = checkController(
    name,
    controller,
    bitrate,
    `Run "sudo ip link set ${name} down && ${bringUp}"`,
  );
  const clock = crystal === null ? "" : `, set up for a crystal of ${crystal / 1e6} MHz`;
  return findings.length > 0 ? findings : [ok(`${name} is up at ${bitrate} bit/s${clock}`)];
}

function checkController(name: string, controller: Controller, bitrate: number, setUp: string): Finding[] {
  const { state = "", restart_ms, bittiming } = controller;
  const findings: Finding[] = [];
  if (bittiming?.bitrate !== bitrate)
    findings.push(
      problem(
        `${name} runs at ${bittiming?.bitrate} bit/s, not ${bitrate}`,
        `${setUp}, or give your packs' rate with --bitrate`,
      ),
    );
  if (TROUBLED_STATES.includes(state))
    findings.push(
      problem(
        `${name} is in the state ${state}`,
        'Check the bit rate, "oscillator=" in config.txt, the wiring, and the 120 Ω terminators at both ends of the bus',
      ),
    );
  if (restart_ms === 0)
    findings.push(warning(`${name} has no restart-ms, so it would not recover from a bus-off error`, setUp));
  return findings;
}

function crystalOf({ bittiming_const, clock }: Controller): number | null {
  return bittiming_const?.name === "mcp251x" && clock !== undefined ? clock * 2 : null;
}
