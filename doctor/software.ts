import { messageOf } from "../lib/core/errors";
import { type Finding, fromError, ok, problem, warning } from "./finding";
import type { Machine } from "./machine";

const MODULES = [
  { name: "serialport", built: "@serialport/bindings-cpp", job: "serial lines" },
  { name: "classic-level", built: "classic-level", job: "state and history" },
  { name: "socketcan", built: "socketcan", job: "CAN" },
  { name: "onoff", built: "epoll", job: "GPIO" },
];

export function checkSoftware(machine: Machine): Finding[] {
  const findings = MODULES.map(({ name, built, job }) => {
    try {
      machine.load(name, built);
      return ok(`${name} loads (${job})`);
    } catch (error) {
      return fromError(problem, messageOf(error));
    }
  });
  if (!machine.isSuperuser) return findings;
  const text = "The doctor is running as root, so it cannot check the permissions of Node-RED's user";
  return [...findings, warning(text, "Run it without sudo, as the user that runs Node-RED")];
}
