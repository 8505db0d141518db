// The commands for a whole board, which name no channel.
import {
  argumentReader,
  command,
  type Command,
  type Commands,
  fold,
  type Request,
  slotArguments,
} from "../../lib/config/commands";
import { flag, optional } from "../../lib/config/values";
import { asStationError, badCommand } from "../../lib/core/errors";
import type { StopLatch } from "../../lib/safety/stop-latch";
import type { IoBoard } from "./driver";
import { columnFields } from "./fields";

interface StartedChannel {
  device: string;
  commands: Commands;
}

const readRelease = argumentReader(slotArguments);

/** Waits for all, and fails with the first failure, so that one dead relay does not hide the others' results. */
async function allOf(steps: Promise<unknown>[]): Promise<void> {
  const failed = (await Promise.allSettled(steps)).find((step) => step.status === "rejected");
  if (failed) throw failed.reason;
}

export function boardCommands(board: IoBoard, channels: StartedChannel[], latch: StopLatch): Commands {
  const knowing = (name: string): StartedChannel[] => channels.filter(({ commands }) => commands[name]);
  const toAll = (name: string, request: Request): Promise<unknown>[] =>
    knowing(name).map(async ({ device, commands }) => {
      try {
        return await commands[name]?.(request);
      } catch (error) {
        throw asStationError(error).about(device);
      }
    });

  /** A command that switches something on and names no channel is accepted only if just one channel takes it. */
  const toOnlyOne =
    (name: string): Command =>
    async (request) => {
      const [first, ...others] = knowing(name);
      const [, on] = Object.entries(request.args).find(([key]) => fold(key) === "on") ?? [];
      const isOff = name === "charge" && flag.read(on) === false;
      if (isOff) return allOf(toAll(name, request)).then(() => ({ on: false }));
      if (others.length === 0) return first?.commands[name]?.(request);
      throw badCommand(
        `give the device for ${name}: ${knowing(name)
          .map(({ device }) => device)
          .join(", ")}`,
      );
    };

  const single = ["charge", "unlock", "lock", "set"].filter((name) => knowing(name).length > 0);
  return {
    ...Object.fromEntries(single.map((name) => [name, toOnlyOne(name)])),
    ...(knowing("heartbeat").length > 0 && {
      heartbeat: (request: Request) => allOf(toAll("heartbeat", request)),
    }),
    // The whole latch is set, so that the stop also holds for a row that is added later.
    "emergency-stop": async (request) => {
      board.endSelftest();
      await allOf([latch.stop(), ...toAll("emergency-stop", request)]);
      return { stopped: true };
    },
    release: async (request) => {
      readRelease(request);
      await allOf([latch.release(), ...toAll("release", request)]);
      return { stopped: false };
    },
    read: async (request) => {
      const levels = (await Promise.all(toAll("read", request))) as { active: boolean }[];
      const inputs = Object.fromEntries(
        knowing("read").map(({ device }, index) => [device, levels[index]?.active]),
      );
      return { inputs, ...(levels.length === 1 && levels[0]) };
    },
    selftest: command({ channel: optional(columnFields.channel.type) }, ({ channel }) =>
      board.selftest(channel, (relay) => latch.isStopped(relay)),
    ),
    stats: command({}, () => ({ ...board.stats })),
  };
}
