// The settings of the roles, for GPIO pins and for the channels of an I/O board.
import { timeoutField } from "../config/common-fields";
import type { Field, Fields } from "../config/fields";
import { flag, integer } from "../config/values";

export const debounceField = {
  type: integer(1, 10_000),
  default: 50,
  label: "Debounce",
  unit: "ms",
  icon: "clock-o",
  help: "How long a new level must stand before it counts",
} satisfies Field;

export const outputRoleFields = {
  activeOnClose: {
    type: flag,
    default: true,
    label: "Active while the flow is stopped",
    help: "For an emergency output",
  },
  pulseMs: {
    type: integer(10, 60_000),
    default: 1000,
    label: "Pulse",
    unit: "ms",
    icon: "clock-o",
    help: "How long a lock is opened for",
  },
  timeoutMs: timeoutField(
    integer(100, 60_000),
    2000,
    "How long a heartbeat may be missing before that is a fault",
  ),
} satisfies Fields;
