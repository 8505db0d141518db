// The Home Assistant entities of a BMS or a charger. Their templates allow any value to be missing, even the payload.
import { isRecord } from "../../lib/config/values";
import { MAX_CELLS, type Reading } from "../../lib/core/messages";
import {
  CURRENT,
  type Entities,
  type Entity,
  flag,
  measured,
  POWER,
  sensor,
  SOC,
  SOH,
  TEMPERATURE,
  VOLTAGE,
} from "./entities";

const CELL = measured("V", "voltage", 3);
const DIAGNOSTIC = { entity_category: "diagnostic" };

/** The expression of a field of the reading's `battery` or `charger`, which each template names `part`. */
const field = (name: string): string => `part.get('${name}')`;
const list = (name: string): string => `(${field(name)} or [])`;
const item = (name: string, n: number): string => `${list(name)}[${n - 1}] | default(None)`;
const watts = (volts: string): string =>
  `(${volts} * part.current) | round(1) if ${volts} is number and ${field("current")} is number else None`;
/** A state in Home Assistant has at most 255 characters, and the text "None" would show as unknown. */
const joined = (texts: string): string => `(${texts} | join(', '))[:255] or 'OK' if part else None`;
const extremeCell = (end: "low" | "high"): string =>
  `(part.cells | ${end === "low" ? "min" : "max"} if ${field("cells")} else (${field("cellRange")} or {}).get('${end}'))`;

/** The numbers from 1 to the length of a list. */
const numbersOf = (values: unknown): number[] =>
  Array.isArray(values) ? Array.from(values.slice(0, MAX_CELLS), (_, index) => index + 1) : [];

/** An entity for each value that the reading has. The key of a list's entity ends in its number. */
export function entitiesOf({ battery, charger }: Reading): Entities {
  return {
    ...(isRecord(battery) && within("battery", batteryEntities(battery))),
    // A charger knows its current and its faults also while it has no pack.
    ...(isRecord(charger) && within("charger", chargerEntities(charger))),
  };
}

function within(part: "battery" | "charger", entities: Entities): Entities {
  const prelude = `{% set all = value_json | default({}) %}{% set part = all.get('online', true) and all.get('${part}') or {} %}`;
  const bind = (entity: Entity): Entity => ({
    ...entity,
    value_template: prelude + entity.value_template,
    availability_template: `${prelude}{{ 'online' if part else 'offline' }}`,
  });
  return Object.fromEntries(Object.entries(entities).map(([key, entity]) => [key, bind(entity)]));
}

function batteryEntities(battery: Record<string, unknown>): Entities {
  const entities: Entities = {
    problem: flag(
      "Problem",
      `'fault' in ${list("faults")} | map(attribute='level', default='') | list`,
      "problem",
    ),
    faults: sensor("Faults", joined(`${list("faults")} | map(attribute='code', default='?')`)),
  };
  const has = (name: string): boolean => typeof battery[name] === "number";
  for (const [key, name, options] of [
    ["voltage", "Voltage", VOLTAGE],
    ["current", "Current", CURRENT],
    ["soc", "State of charge", SOC],
    ["soh", "State of health", { ...SOH, ...DIAGNOSTIC }],
    ["cycles", "Cycles", { state_class: "measurement", ...DIAGNOSTIC }],
  ] as const) {
    if (has(key)) entities[key] = sensor(name, field(key), options);
  }
  if (has("voltage") && has("current")) entities.power = sensor("Power", watts(field("voltage")), POWER);
  if (battery.id)
    entities.pack = sensor("Pack", `(part.id | string)[:255] if ${field("id")} else None`, DIAGNOSTIC);

  const cells = numbersOf(battery.cells);
  if (cells.length > 0 || battery.cellRange) {
    const [low, high] = [extremeCell("low"), extremeCell("high")];
    const spread = `((${high} - ${low}) * 1000) | round if ${low} is number and ${high} is number else None`;
    entities.lowest_cell = sensor("Lowest cell", low, CELL);
    entities.highest_cell = sensor("Highest cell", high, CELL);
    entities.cell_spread = sensor("Cell spread", spread, measured("mV", "voltage", 0));
  }
  for (const n of cells) entities[`cell_${n}`] = sensor(`Cell ${n}`, item("cells", n), CELL);
  for (const n of numbersOf(battery.temperatures))
    entities[`temperature_${n}`] = sensor(`Temperature ${n}`, item("temperatures", n), TEMPERATURE);
  return entities;
}

function chargerEntities({ units }: Record<string, unknown>): Entities {
  const errors = `${list("units")} | map(attribute='error', default='') | select`;
  const ofUnit = (n: number, name: string): string => `(${item("units", n)} or {}).get('${name}')`;
  const entities: Entities = {
    charging: flag("Charging", field("charging"), "battery_charging"),
    current: sensor("Current", field("current"), CURRENT),
    power: sensor("Power", watts(ofUnit(1, "outputVoltage")), POWER),
    problem: flag("Problem", `${errors} | list`, "problem"),
    faults: sensor("Faults", joined(`${errors} | map(attribute='text', default='?')`)),
  };
  for (const n of numbersOf(units)) {
    const unit = n === 1 ? "Charger" : `Charger ${n}`;
    entities[`state_${n}`] = sensor(`${unit} state`, ofUnit(n, "state"));
    entities[`input_${n}`] = sensor(`${unit} input`, ofUnit(n, "inputVoltage"), VOLTAGE);
    entities[`output_${n}`] = sensor(`${unit} output`, ofUnit(n, "outputVoltage"), VOLTAGE);
    entities[`charger_temperature_${n}`] = sensor(
      `${unit} temperature`,
      ofUnit(n, "temperature"),
      TEMPERATURE,
    );
  }
  return entities;
}
