export const ERROR_TEXTS: Readonly<Record<number, string>> = {
  1: "the password is wrong",
  2: "the login timed out",

  101: "the chemistry is not supported",
  102: "the task is not valid",
  103: "the current is out of range",
  104: "the cell voltage is out of range for the chemistry",
  105: "the capacity is out of range",
  106: "the balance mode is not valid",
  107: "the number of cells is out of range or does not match the pack",

  151: "the chain has the wrong number of units",
  152: "the balance setting does not suit a parallel charge",
  153: "the units' output voltages do not agree",
  154: "the current does not suit a parallel charge",
  155: "the parallel charge did not start",
  156: "the units are wrongly connected",
  157: "more than 20 A was asked for, but the units do not all see the same pack voltage",

  201: "the balance lead is not connected",
  202: "a wire of the balance lead is faulty",
  203: "a cell's voltage is too high to start",
  204: "a cell's voltage is too low to start",
  205: "the pack is connected in reverse",
  206: "charging in this balance mode is not supported",
  207: "this use of the balance port is not supported",
  208: "the output voltage is too high to start",
  209: "the input voltage is too low to start",
  210: "the input voltage is too high to start",
  211: "the task is not supported",
  212: "the task is not supported, or a BattGo pack is too hot",
  213: "the input and output voltages are too far apart",

  301: "the output current was too high",
  302: "the output voltage was too high",
  303: "the input voltage was too high",
  304: "the input voltage was too low",
  305: "the input voltage was unstable",
  306: "the temperature was out of range",
  307: "the charge took too long",
  308: "the pack was disconnected",
  309: "a cell's voltage was too high",
  310: "a connection failed during the charge",
  311: "a cell's voltage was abnormal",
  312: "the operation is not supported",
  313: "the capacity limit was exceeded",

  401: "self-test: the calibration is bad",
  402: "self-test: BattGo communication failed",
  403: "self-test: the reference voltage is wrong",
  404: "self-test: the temperature is wrong",
  405: "self-test: the current reference is wrong",
  406: "self-test: the fan has failed",
  407: "self-test: the polarity is reversed",
  408: "self-test: the pack is wrongly connected",
  409: "self-test: the input voltage is too low",
  410: "self-test: the input voltage is too high",
  411: "self-test: discharging failed",
  412: "self-test: the step-up voltage is too low",
  413: "self-test: the step-up voltage is too high",
  414: "self-test: the step-down voltage is too low",
  415: "self-test: the step-down voltage is too high",
  416: "self-test: the date of manufacture is wrong",
  417: "self-test: the step-down converter is unstable",
  418: "self-test: the step-up converter is unstable",
  419: "self-test: the op-amp voltage is wrong",
  420: "self-test: the external voltage is wrong",
  421: "self-test: the VS45 voltage is wrong",
  422: "self-test: the FBIPWM signal is wrong",
  423: "self-test: the balance port is faulty",

  501: "a unit of the chain stopped answering",
  502: "a unit of the chain did not start in time",
};

export interface ChargerError {
  code: number;
  text: string;
}

/** The input voltage was too low or unstable. These say nothing against the pack or the charger. */
export const SUPPLY_ERRORS: readonly number[] = [209, 304, 305, 409];

/** Code 000 is no error. */
export function chargerError(code: number): ChargerError | null {
  return code === 0 ? null : { code, text: ERROR_TEXTS[code] ?? "an undocumented error" };
}

export function describeError({ code, text }: ChargerError): string {
  return `error ${String(code).padStart(3, "0")} (${text})`;
}
