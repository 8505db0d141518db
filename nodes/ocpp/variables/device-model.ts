import { statusInfo, type VariableResult } from "../answer";
import { CONNECTOR_ID, type Evse } from "../cabinet/cabinet";
import type { OcppContext } from "../context";
import type { Request, VariableAddress } from "../schemas";
import type { SettingName } from "./settings";
import { EVSE_COMPONENTS, VARIABLES } from "./table";
import { cleanValue, type Facts, splitKey, type Variable } from "./variable";

type Name = VariableAddress["variable"];
type ReportBase = Request<"GetBaseReport">["reportBase"];

/** One variable of one component. */
interface Entry {
  name: string;
  variable: Variable;
  evse: Evse | undefined;
}

const IN_REPORT: Record<ReportBase, (entry: Entry) => boolean> = {
  FullInventory: () => true,
  ConfigurationInventory: ({ variable }) => variable.default !== undefined,
  SummaryInventory: ({ name }) => name === "AvailabilityState",
};

const isSame = (a = "", b = ""): boolean => a.toLowerCase() === b.toLowerCase();

/** Names and instances match in any letter case. */
function lookUp<T>(table: Record<string, T>, { name, instance }: Name): [string, T] | undefined {
  return Object.entries(table).find(([key]) => {
    const known = splitKey(key);
    return isSame(known.name, name) && isSame(known.instance, instance);
  });
}

/** Reads and sets the variables of the table. */
export class DeviceModel {
  constructor(
    private readonly context: OcppContext,
    private readonly factsOf: (evse: Evse | undefined) => Facts,
  ) {}

  /** Gives one result of GetVariables. */
  get(asked: VariableAddress): VariableResult {
    const address = withAttributeType(asked);
    const entry = this.find(address);
    if (typeof entry === "string") return { ...address, attributeStatus: entry };
    if (entry.variable.isSecret) return { ...address, ...refusal("WriteOnly", "A password cannot be read") };
    return { ...address, attributeStatus: "Accepted", attributeValue: this.valueOf(entry) ?? "" };
  }

  /** Gives one result of SetVariables. */
  set(asked: VariableAddress, given: string): VariableResult {
    const address = withAttributeType(asked);
    const entry = this.find(address);
    if (typeof entry === "string") return { ...address, attributeStatus: entry };
    if (entry.variable.default === undefined)
      return { ...address, ...refusal("ReadOnly", "It cannot be set over OCPP") };
    const { value, leftOut } = cleanValue(entry.variable, given);
    if (value === undefined)
      return { ...address, ...refusal("InvalidValue", describeValues(entry.variable)) };
    this.context.settings.set(entry.name as SettingName, value);
    const note = leftOut ? statusInfo("UnsupportedParam", `Left out: ${leftOut}`) : undefined;
    return { ...address, attributeStatus: "Accepted", attributeStatusInfo: note };
  }

  /** The `reportData` of a base report. Each value is read when its turn comes. */
  *report(base: ReportBase): Generator<object, undefined> {
    for (const [componentKey, variables] of Object.entries(VARIABLES)) {
      const place = EVSE_COMPONENTS[componentKey];
      for (const evse of place ? this.context.cabinet.evses : [undefined]) {
        const where = evse && { id: evse.id, connectorId: place?.hasConnector ? CONNECTOR_ID : undefined };
        const component = { ...splitKey(componentKey), evse: where };
        for (const [key, variable] of Object.entries(variables)) {
          const entry = { name: splitKey(key).name, variable, evse };
          if (IN_REPORT[base](entry)) yield { component, variable: splitKey(key), ...this.describe(entry) };
        }
      }
    }
  }

  /** Gives the entry, or the `attributeStatus` that says what is unknown. */
  private find({ component, variable, attributeType }: VariableAddress): Entry | string {
    const [componentKey = "", variables] = lookUp(VARIABLES, component) ?? [];
    const evse = component.evse && this.context.cabinet.find(component.evse.id, component.evse.connectorId);
    const isPlaced = EVSE_COMPONENTS[componentKey] ? evse !== undefined : !component.evse?.id;
    if (!variables || !isPlaced) return "UnknownComponent";
    const [key = "", found] = lookUp(variables, variable) ?? [];
    if (!found) return "UnknownVariable";
    return attributeType === "Actual"
      ? { name: splitKey(key).name, variable: found, evse }
      : "NotSupportedAttributeType";
  }

  private valueOf({ name, variable, evse }: Entry): string | undefined {
    if (variable.default !== undefined) return this.context.settings.text(name as SettingName);
    return variable.read(this.factsOf(evse))?.toString();
  }

  private describe(entry: Entry): object {
    const { dataType, unit, min, max, values, isConstant, isSecret } = entry.variable;
    const isSetting = entry.variable.default !== undefined;
    const mutability = isSecret ? "WriteOnly" : isSetting ? "ReadWrite" : "ReadOnly";
    const attribute = {
      value: this.valueOf(entry),
      mutability,
      persistent: isSetting || undefined,
      constant: isConstant,
    };
    const maxLimit = entry.variable.readMax?.(this.factsOf(entry.evse)) ?? max;
    return {
      variableAttribute: [{ type: "Actual", ...attribute }],
      variableCharacteristics: {
        dataType,
        unit,
        minLimit: min,
        maxLimit,
        valuesList: values?.join(),
        supportsMonitoring: false,
      },
    };
  }
}

/** A result names the attribute, also where the request has left it out (B05.FR.12, B06.FR.11). */
const withAttributeType = (address: VariableAddress): VariableAddress => ({
  attributeType: "Actual",
  ...address,
});

const refusal = (reasonCode: string, text: string): Omit<VariableResult, keyof VariableAddress> => ({
  attributeStatus: "Rejected",
  attributeStatusInfo: statusInfo(reasonCode, text),
});

function describeValues({ dataType, values, min, max }: Variable): string {
  if (dataType === "integer") return `It takes a whole number from ${min} to ${max}`;
  return values ? `It takes ${values.join(", ")}` : `It takes up to ${max} characters`;
}
