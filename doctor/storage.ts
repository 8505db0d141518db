import { realpathSync } from "node:fs";
import { join, relative } from "node:path";
import { type Finding, ok, problem, warning } from "./finding";
import { type Machine, readText } from "./machine";

const IN_MEMORY = ["tmpfs", "ramfs"];
const LAYERED = ["overlay", "aufs", "fuse.fuse-overlayfs"];
const FORGETS = "stops, quarantines and history are lost";

interface Mount {
  folder: string;
  type: string;
  options: string[];
}

/** Whether what the nodes store in Node-RED's user directory outlasts a reboot. */
export function checkStorage(machine: Machine, userDir: string): Finding[] {
  const mount = mountOf(
    machine,
    resolved(machine, join(userDir, "battery-station")) ?? resolved(machine, userDir) ?? userDir,
  );
  if (!mount) return [ok(`${userDir} was not checked, because /proc/mounts cannot be read`)];
  const { type, options } = mount;
  const move = `Mount a writable partition at ${userDir}, or give Node-RED's user directory with --user-dir`;
  if (options.includes("ro")) return [problem(`${userDir} is on a read-only file system`, move)];
  if (IN_MEMORY.includes(type))
    return [warning(`${userDir} is in memory (${type}), so ${FORGETS} at a reboot`, move)];
  if (!LAYERED.includes(type)) return [ok(`${userDir} is on ${type}`)];

  const isContainer = ["/.dockerenv", "/run/.containerenv"].some((path) => readText(machine, path) !== null);
  return [
    isContainer
      ? warning(
          `${userDir} is in a container with no volume, so ${FORGETS} when the container is replaced`,
          `Start the container with a volume there, such as "-v node-red-data:${userDir}"`,
        )
      : warning(
          `${userDir} is on an overlay file system, so ${FORGETS} at a reboot`,
          `Mount a writable partition or a volume at ${userDir}, or turn the overlay off in "sudo raspi-config"`,
        ),
  ];
}

/** The path with symbolic links resolved, or `null` if it does not exist. */
function resolved({ root }: Machine, path: string): string | null {
  try {
    return `/${relative(realpathSync(root), realpathSync(join(root, path)))}`;
  } catch {
    return null;
  }
}

/** The deepest mount that covers the path. If two have the same mount point, the later one hides the earlier. */
function mountOf(machine: Machine, path: string): Mount | undefined {
  const covering = (readText(machine, "/proc/mounts") ?? "")
    .split("\n")
    .map((line): Mount => {
      const [, folder = "", type = "", options = ""] = line.split(" ");
      return { folder: folder.replaceAll("\\040", " "), type, options: options.split(",") };
    })
    .filter(({ folder }) => folder === "/" || (folder !== "" && `${path}/`.startsWith(`${folder}/`)));
  return covering.sort((a, b) => a.folder.length - b.folder.length).at(-1);
}
