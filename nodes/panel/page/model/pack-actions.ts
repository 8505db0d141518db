// What staff are asked before they change a pack's entry, and what they are told afterwards.
import type { PackEntry, Page, RiderEntry } from "../../../../lib/core/listings";
import type { CommandName } from "../../../../lib/core/station-commands";
import type { Connection } from "./connection";
import { cardAndName } from "./format";
import { problemsOf, whereIs } from "./packs";
import type { PanelModel } from "./panel";
import { plainly } from "./slots";
import { isKnownId } from "./subject-filter";

export type PackAction = Extract<CommandName, `${string}-pack`>;

export interface Question {
  command: PackAction;
  pack: string;
  title: string;
  /** `null`: the station would refuse, and the notes say why. */
  yes: string | null;
  notes: string[];
  /** What `clear-pack` may end. */
  only?: "block" | "quarantine";
  /** What is wrong, and what staff must declare to go on in spite of it. */
  override?: { dangers: { code: string; text: string }[]; declaration: string };
}

/** The longest id that a rider can have. */
const MAX_CARD_LENGTH = 100;
const REFUSED = "will not accept, charge or give out";

const OUTCOMES: Record<Exclude<PackAction, "clear-pack">, string> = {
  "add-pack": "is listed",
  "remove-pack": "is no longer listed",
  "block-pack": "is blocked",
  "forget-pack": "is deleted",
};

const listing = (pack: string, notes: string[]): Question => ({
  command: "add-pack",
  pack,
  title: "List the pack?",
  yes: "List the pack",
  notes,
});

const blocking = (pack: string): Question => ({
  command: "block-pack",
  pack,
  title: "Block the pack?",
  yes: "Block the pack",
  notes: [`This station ${REFUSED} ${pack}.`],
});

function unlisting({ pack, needsListing }: PackEntry): Question {
  const note = needsListing
    ? `This station ${REFUSED} ${pack}. A rider who brings it is turned away.`
    : `This station accepts ${pack} without a listing too.`;
  return { command: "remove-pack", pack, title: "Unlist the pack?", yes: "Unlist the pack", notes: [note] };
}

function clearing(entry: PackEntry): Question {
  const { pack, blocked, quarantine } = entry;
  const declaration = blocked ? "The reason for the block has ended" : "I have inspected the pack";
  const common = {
    command: "clear-pack",
    pack,
    only: blocked ? "block" : "quarantine",
    override: { dangers: problemsOf(entry), declaration },
  } as const;
  if (blocked && quarantine) {
    const notes = [`${pack} stays quarantined until you clear it a second time.`];
    return { ...common, title: "End the block?", yes: "End the block", notes };
  }
  const notes = [`${pack} will be charged and given to riders again.`];
  return { ...common, title: "Put the pack back into use?", yes: "Clear the pack", notes };
}

function deleting(entry: PackEntry): Question {
  const { pack, blocked, quarantine, listed, needsListing, slot, takenAt } = entry;
  const common = { command: "forget-pack", pack } as const;
  const dangers = problemsOf(entry);
  if (quarantine) {
    const notes = [...dangers.map(({ text }) => `${text}.`), "Inspect the pack, and press Clear… first."];
    return { ...common, title: "A quarantined pack cannot be deleted", yes: null, notes };
  }
  const notes = [
    `The figures and the health curve of ${pack} are deleted for good. Its swaps are kept.`,
    blocked && "Its block ends too.",
    blocked && !needsListing && "The pack will be charged and given to riders again.",
    listed && needsListing && `Without its listing, this station ${REFUSED} it.`,
    takenAt !== null && `It is still out. ${whereIs(entry)}.`,
    slot !== null && `It is in slot ${slot}, so it gets a new entry at once.`,
  ].filter((note) => typeof note === "string");
  const override = blocked
    ? { dangers, declaration: "The block was a mistake, or its reason has ended" }
    : undefined;
  return { ...common, title: "Delete the pack's entry?", yes: "Delete the entry", notes, override };
}

/** Gives `null` if the entry leaves nothing to do. */
export function questionFor(action: PackAction, entry: PackEntry): Question | null {
  const { pack, listed, blocked, quarantine, needsListing } = entry;
  switch (action) {
    case "add-pack": {
      const note = needsListing
        ? `${pack} is not one of this station's packs now. Listed packs are charged and given to riders.`
        : `This station accepts ${pack} without a listing too.`;
      return listed ? null : listing(pack, [note]);
    }
    case "remove-pack":
      return listed ? unlisting(entry) : null;
    case "block-pack":
      return blocked ? null : blocking(pack);
    case "clear-pack":
      return blocked || quarantine ? clearing(entry) : null;
    case "forget-pack":
      return deleting(entry);
  }
}

/** For an id that was typed. Gives the pack's entry in place of a question if the pack list has one. */
export async function questionForId(
  connection: Connection,
  action: "add-pack" | "block-pack",
  pack: string,
): Promise<Question | PackEntry> {
  const [known] = (await connection.query<Page<PackEntry>>({ command: "packs", pack })).entries;
  if (known) return known;
  const question = action === "add-pack" ? listing(pack, []) : blocking(pack);
  question.notes.unshift(`The register has no pack ${pack}. Check the id.`);
  if (pack.length > MAX_CARD_LENGTH || !(await isKnownId(connection, "rider", pack))) return question;

  const [rider] = (await connection.query<Page<RiderEntry>>({ command: "riders", rider: pack })).entries;
  const dangers = [{ code: "RIDER", text: `${cardAndName(pack, rider?.name)} is a rider's card` }];
  const notes = ["This has no effect on the rider. Riders are enrolled and removed on the Riders page."];
  return { ...question, notes, override: { dangers, declaration: "A pack has this id too" } };
}

/** Does what was confirmed, and tells staff the outcome. Gives whether it was done. */
export async function carryOut(
  panel: Pick<PanelModel, "act" | "notices">,
  { command, pack, only, override }: Question,
  reason: string,
): Promise<boolean> {
  // Only a block that staff have been shown ends with the entry.
  const force = command === "forget-pack" && override !== undefined;
  const payload = {
    command,
    pack,
    ...(only && { only }),
    ...(reason && { reason }),
    ...(force && { force }),
  };
  const result = await panel.act<{ text: string }>("change the pack", payload);
  if (!result) return false;
  panel.notices.inform(
    command === "clear-pack"
      ? `Pack ${pack}: ${plainly(result.text)}.`
      : `Pack ${pack} ${OUTCOMES[command]}.`,
  );
  return true;
}
