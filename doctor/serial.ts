import { basename, join, relative } from "node:path";
import { DEBUG_UART, latencyWarning, uartWarnings } from "../lib/transport/serial/uart";
import { BAUD_RATE as CM1620_BAUD_RATE } from "../nodes/cm1620/protocol";
import { listSerialPorts } from "../nodes/ports/discovery";
import { type Finding, ok, problem, warning } from "./finding";
import { bootConfig, type Machine, readText } from "./machine";

export async function checkSerial(machine: Machine): Promise<Finding[]> {
  // A device can have several paths. Keep the first, since the list has the most stable path first.
  const paths = new Map<string, string>();
  for (const { value, note } of await listSerialPorts(join(machine.root, "dev"))) {
    const tty = basename(note || value);
    // The kernel makes ttyS files that have no hardware behind them. Their type is 0.
    const isPhantom = readText(machine, `/sys/class/tty/${tty}/type`)?.trim() === "0";
    if (!isPhantom && !paths.has(tty)) paths.set(tty, `/${relative(machine.root, value)}`);
  }
  // Every Pi 5 has a debug UART. It is reported only if serial0 points to it, where users mistake it for the header's.
  if (paths.get(DEBUG_UART) === `/dev/${DEBUG_UART}`) paths.delete(DEBUG_UART);
  if (paths.size > 0) return [...paths].flatMap(([tty, path]) => checkPort(machine, path, tty));

  const lines = '"enable_uart=1" (on a Pi 5, "dtoverlay=uart0-pi5")';
  return [
    warning(
      "There is no serial port",
      `Plug in the USB adapter. For a HAT, add ${lines} to ${bootConfig(machine).path} and reboot`,
    ),
  ];
}

function checkPort(machine: Machine, path: string, tty: string): Finding[] {
  const { root } = machine;
  const findings = uartWarnings(path, { root, baudRate: CM1620_BAUD_RATE }).map(({ code, text, fix }) => {
    if (code === "BAUD_RATE_OFF") return warning(`${text}, so it cannot run a CM1620`, fix);
    return (code === "DEBUG_UART" ? warning : problem)(text, fix);
  });
  const slow = latencyWarning(path, root);
  if (slow)
    findings.push(
      warning(
        `${slow.text}. The serial port node tries to set 1 ms when it opens the port`,
        `If the value stays high: ${slow.fix}`,
      ),
    );
  if (!machine.mayWrite(join(root, path)))
    findings.push(
      problem(`This user may not open ${path}`, 'Run "sudo usermod -aG dialout $USER", then reboot'),
    );
  return findings.length > 0 ? findings : [ok(basename(path) === tty ? path : `${path} (${tty})`)];
}
