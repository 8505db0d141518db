import { command } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { isBlank, isRecord } from "../../lib/config/values";
import { StationError } from "../../lib/core/errors";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { type Telemetry, TelemetryDecoder } from "./driver";
import { TelemetryEncoder } from "./encoder";
import type { mqttFormatFields } from "./fields";
import type * as Simulator from "./simulator";

const loadSimulator = (): typeof Simulator => require("./simulator") as typeof Simulator;

/** What comes from a broker has a `qos`, and is never a command: whoever can publish could send it. */
function isCommand({ topic, payload, qos }: Telemetry & { qos?: unknown }): boolean {
  if (qos !== undefined) return false;
  if (isRecord(payload)) return Object.keys(payload).some((key) => key.toLowerCase() === "command");
  return isBlank(topic) && typeof payload === "string" && !payload.includes(";");
}

function decode(config: Config<typeof mqttFormatFields>, host: Host): Running {
  const simulated = config.transport === "simulated";
  const decoder = new TelemetryDecoder(host, host.node, { ...config, simulated });
  const receive = (message: Telemetry): void => {
    try {
      decoder.receive(message);
    } catch (error) {
      host.report(error);
    }
  };
  const simulator = simulated
    ? new (loadSimulator().PublisherSimulator)(receive, host.simDevice(), config)
    : null;
  return {
    accept(message) {
      if (isCommand(message)) return false;
      if (simulated) throw new StationError("REFUSED", "it is simulated. Set its transport to messages");
      decoder.receive(message);
      return true;
    },
    commands: { forget: command({}, () => decoder.forget()) },
    close() {
      simulator?.close();
      decoder.close();
    },
  };
}

function encode(config: Config<typeof mqttFormatFields>, host: Host): Running {
  const encoder = new TelemetryEncoder(host, host.node, config);
  return {
    accept({ payload: report }) {
      if (isRecord(report) && report.type === undefined && "command" in report) return false;
      for (const { topic, payload } of encoder.encode(report)) host.send(1, payload, topic);
      return true;
    },
    commands: {},
  };
}

export function start(config: Config<typeof mqttFormatFields>, host: Host): Running {
  return config.direction === "decode" ? decode(config, host) : encode(config, host);
}
