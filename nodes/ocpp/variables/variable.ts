// The types for the rows of the variable table.
import { choice, integer as wholeNumber } from "../../../lib/config/values";
import type { SlotState, StationSetup } from "../../../lib/core/messages";

/** What a variable's value is read from. */
export interface Facts {
  /** Epoch ms */
  time: number;
  identity: string;
  config: { vendor: string; model: string; tokenType: string };
  endpoint: { address: string; securityProfile: number };
  /** Whether the station waits for approval of riders and packs. */
  asksCsms: boolean;
  setup: StationSetup | null;
  profileCount: number;
  /** s */
  messageTimeout: number;
  /** The EVSE's status, or the station's if there is no EVSE. */
  status: string;
  slot: SlotState | undefined;
  slotSetup: StationSetup["slots"][number] | undefined;
}

type Value = string | number | boolean;

export interface DataType {
  dataType:
    "string" | "decimal" | "integer" | "dateTime" | "boolean" | "OptionList" | "SequenceList" | "MemberList";
  unit?: string;
  min?: number;
  /** For a string, its length. */
  max?: number;
  values?: string[];
}

export interface Variable extends DataType {
  /** Gives nothing while the value is not known. For a setting it gives the default. */
  read(facts: Facts): Value | null | undefined;
  /** For an upper limit that differs between EVSEs. */
  readMax?(facts: Facts): number | null | undefined;
  isConstant?: true;
  /** It is neither read nor reported. */
  isSecret?: true;
  /** Only for a variable that the CSMS may set. */
  default?: string;
}

export const bool: DataType = { dataType: "boolean" };
export const decimal: DataType = { dataType: "decimal" };
export const integer = (min?: number, max?: number): DataType => ({ dataType: "integer", min, max });
export const seconds = (min: number, max: number): DataType => ({ ...integer(min, max), unit: "s" });
export const string = (max: number): DataType => ({ dataType: "string", max });
export const option = (...values: string[]): DataType => ({ dataType: "OptionList", values });
export const members = (...values: string[]): DataType => ({ dataType: "MemberList", values });

export const constant = (type: DataType, value: Value): Variable => ({
  ...type,
  isConstant: true,
  read: () => value,
});

export const setting = (type: DataType, value: Value): Variable => ({
  ...type,
  default: String(value),
  read: () => value,
});

/** Splits a key of the table, such as `Timeout[In]`. */
export function splitKey(key: string): { name: string; instance?: string } {
  const [name = "", instance] = key.split(/[[\]]/);
  return instance === undefined ? { name } : { name, instance };
}

/**
 * The clean form of a value that the CSMS gives for a setting, or `undefined` if the setting does not take it. Servers
 * send one list of measurands to all their stations, so a list keeps its known members, and the rest is `leftOut`.
 */
export function cleanValue(
  { dataType, min = 0, max = 0, values = [] }: DataType,
  given: string,
): { value: string | undefined; leftOut?: string } {
  if (dataType === "integer") return { value: wholeNumber(min, max).read(given)?.toString() };
  if (dataType !== "MemberList") return { value: given.length <= max ? given : undefined };
  const member = choice(values);
  const names = given.split(/[\s,;]+/).filter(Boolean);
  const known = new Set(names.flatMap((name) => member.read(name) ?? []));
  const leftOut = names.filter((name) => member.read(name) === undefined).join(", ");
  return { value: known.size === 0 && leftOut ? undefined : [...known].join(), leftOut };
}
