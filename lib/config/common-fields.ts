// The fields that several nodes have.
import type { Field } from "./fields";
import { integer, text, type ValueType } from "./values";

type Plain = Omit<Field, "type" | "default" | "required" | "credential" | "checkedByNode">;
type TextField = Plain & { type: ValueType<string> };
export type NumberField = Plain & { type: ValueType<number>; default: number };

export function deviceField(nodeType: string): TextField {
  return {
    type: text(),
    ifBlank: nodeType,
    label: "Device id",
    icon: "id-badge",
    help: "The name of this device in readings, events and commands",
  };
}

/** For a node that always joins a station. */
export const joinedStationField: TextField = {
  type: text(),
  ifBlank: "the only station",
  label: "Station",
  icon: "th",
  help: "The `stationId` of the station to join",
};

/** `detail` is appended to the help text, which names the config node. */
export function serialPortField(detail = ""): TextField {
  const help = `A [\`station-serial\`](devices/ports.md)${detail}`;
  return {
    type: text(),
    configNode: { type: "station-serial", required: true },
    label: "Port",
    icon: "plug",
    help,
  };
}

/** For a node that can also take its frames as messages. */
export function canPortField(detail = ""): TextField {
  const help = `A [\`station-can\`](devices/ports.md). Without a port, the node takes CAN frames from its input${detail}`;
  return {
    type: text(),
    configNode: { type: "station-can", required: false },
    label: "Port",
    icon: "plug",
    help,
  };
}

export function intervalField(help: string, maxMs = 3_600_000): NumberField {
  return { type: integer(0, maxMs), default: 1000, label: "Interval", unit: "ms", icon: "clock-o", help };
}

export function timeoutField(type: ValueType<number>, defaultMs: number, help: string): NumberField {
  return { type, default: defaultMs, label: "Time-out", unit: "ms", icon: "hourglass-half", help };
}
