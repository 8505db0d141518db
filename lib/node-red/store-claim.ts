// A store's folder is named after its node's id. A copy of the node has a new id, and finds the store by its name.
import { randomUUID } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { rename } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { unescape } from "node:querystring";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { NodeAPI } from "node-red";
import { isSameDevice } from "../config/commands";
import { messageOf } from "../core/errors";
import { holdsStore, type Owner, readOwner, writeOwner } from "../storage/owner-file";
import { openStore, type Store, storeFailure } from "../storage/store";
import type { Host } from "./host";
import { findSavedNode } from "./routing";

/** The most folders that a text names. */
const MAX_NAMED = 5;

/** The claims of the nodes that started without a store, until it is clear which store is theirs. */
const seekers = new Set<StoreClaim>();

/** The store of another node. */
interface OtherStore {
  folder: string;
  node: string;
  owner: Owner | undefined;
  stamp: string;
}

/**
 * Opens a node's store. A node without one takes over the store that has its name and whose node has left the
 * flows. That is one rename of the folder, so a power cut leaves it done or not done. Nothing is deleted.
 */
export class StoreClaim {
  /** The node that had this store before, if this start has taken it over. */
  previousNode: string | undefined;
  /** Names the unused stores that may be this node's, and says why none was taken over. */
  ambiguity: string | null = null;
  private readonly folder: string;
  private readonly stamp = randomUUID();
  private isChosen = false;
  private isConfirmed = false;
  private declined: string[] = [];
  private originals: string[] = [];
  private rivals: OtherStore[] = [];
  private writing: Promise<void> = Promise.resolve();

  constructor(
    private readonly RED: NodeAPI,
    private readonly host: Host,
    private readonly kind: "store" | "outbox",
    readonly name: string,
  ) {
    this.folder = host.dataPath(kind);
    if (!holdsStore(this.folder)) seekers.add(this);
    host.onClose(() => {
      seekers.delete(this);
      return this.writing;
    });
  }

  get folderName(): string {
    return basename(this.folder);
  }

  async open(version: number): Promise<Store> {
    if (!this.isChosen) {
      await this.choose(version).catch((error: unknown) => {
        throw storeFailure(`cannot open the store in ${this.folder}`, error);
      });
      this.isChosen = true;
    }
    return openStore(this.folder, version, this.host.clock);
  }

  /** Marks the open store as this node's. Until then, each start reports the takeover again. */
  confirm(): void {
    this.isConfirmed = true;
    this.previousNode = undefined;
    this.save();
  }

  /** For an open outbox. Its node does not wait for a person to choose: it names the others, and goes on with its own. */
  confirmOutbox(contents: "events" | "messages"): void {
    const { host, previousNode, ambiguity } = this;
    if (previousNode !== undefined)
      host.warn("OUTBOX_TAKEN_OVER", `has taken over the outbox of node ${previousNode}`, { previousNode });
    if (ambiguity !== null) host.warn("OUTBOX_AMBIGUOUS", `${ambiguity}. The ${contents} there are not sent`);
    this.resolve();
    this.confirm();
  }

  /** Call it when a person has chosen to go on with this store. */
  resolve(): void {
    if (this.ambiguity === null) return;
    this.declined.push(...this.rivals.map(({ stamp }) => stamp));
    this.rivals = [];
    this.ambiguity = null;
    seekers.delete(this);
    this.save();
  }

  /** Looks again after a deploy that has not restarted this node. Tells whether `ambiguity` has a new text. */
  findNewRivals(): boolean {
    if (!this.isChosen) return false;
    if (!this.originals.every(this.isEnabled)) {
      this.originals = this.originals.filter(this.isEnabled);
      this.save();
    }
    if (this.hasOtherSeeker()) return false;
    const known = this.rivals.map(({ stamp }) => stamp);
    const found = this.unusedStores().filter((other) => this.hasName(other) && !known.includes(other.stamp));
    if (found.length > 0) this.setRivals([...this.rivals, ...found], "this node has a store of its own");
    return found.length > 0;
  }

  private async choose(version: number): Promise<void> {
    // The other nodes of this deploy start meanwhile, and may want the same store.
    await nextTurn();
    const isNew = !holdsStore(this.folder);
    const unused = this.unusedStores();
    const named = unused.filter((other) => this.hasName(other));
    // An outbox without an owner file may be an OCPP node's.
    const unnamed = unused.filter(({ owner }) => !owner && this.kind === "store");
    const [first] = named;

    if (!isNew) {
      const unresolved = readOwner(this.folder)?.isAmbiguous ? unnamed : [];
      this.setRivals(
        [...(this.hasOtherSeeker() ? [] : named), ...unresolved],
        "this node has a store of its own",
      );
    } else if (!first) this.setRivals(unnamed, "no station id is recorded there");
    else if (named.length > 1) this.setRivals(named, "only one can be taken over");
    else if (this.hasOtherSeeker()) this.setRivals(named, "another new node has the same id");
    else if (findSavedNode(this.RED, first.node) === "disabled")
      this.setRivals(named, "the node that owns it is only disabled");
    else
      await this.takeOver(first, version).catch((error: unknown) => this.setRivals(named, messageOf(error)));

    if (this.ambiguity === null) seekers.delete(this);
    const owner = readOwner(this.folder);
    const others = this.otherStores();
    this.declined = owner?.declined.filter((stamp) => others.some((other) => other.stamp === stamp)) ?? [];
    const namesakes = isNew ? others.filter((other) => this.hasName(other)).map(({ node }) => node) : [];
    this.originals = (owner?.originals ?? namesakes).filter(this.isEnabled);
    if (owner && owner.node !== this.host.node.id) this.previousNode = owner.node;
    // A new store gets its owner file first, or after a power cut it would pass for a store of an earlier release.
    if (!holdsStore(this.folder)) await writeOwner(this.folder, this.owner());
  }

  private async takeOver({ folder }: OtherStore, version: number): Promise<void> {
    // Opening waits for a node that is still closing. It fails if the store is damaged, or another process has it.
    await (await openStore(folder, version, this.host.clock)).close();
    await rename(folder, this.folder);
  }

  private setRivals(rivals: OtherStore[], why: string): void {
    if (rivals.length === 0) return;
    const names = rivals.slice(0, MAX_NAMED).map(({ folder }) => basename(folder));
    const list = names.join(", ") + (rivals.length > MAX_NAMED ? " and others" : "");
    this.rivals = rivals;
    this.ambiguity = `its data may be in ${list} in ${dirname(this.folder)}, but ${why}`;
  }

  private readonly isEnabled = (node: string): boolean => findSavedNode(this.RED, node) === "enabled";

  private hasName({ owner }: OtherStore): boolean {
    return owner !== undefined && isSameDevice(owner.name, this.name);
  }

  private hasOtherSeeker(): boolean {
    return [...seekers].some(
      (other) => other !== this && other.kind === this.kind && isSameDevice(other.name, this.name),
    );
  }

  /** The stores that no enabled node has, and that nobody has declined. A copy that only ran beside this node is left out. */
  private unusedStores(): OtherStore[] {
    const others = this.otherStores();
    const owners = [readOwner(this.folder), ...others.map(({ owner }) => owner)];
    const declined = [...this.declined, ...owners.flatMap((owner) => owner?.declined ?? [])];
    return others.filter(
      ({ node, owner, stamp }) =>
        !declined.includes(stamp) && !this.isEnabled(node) && !owner?.originals.includes(this.host.node.id),
    );
  }

  private otherStores(): OtherStore[] {
    const [parent, suffix] = [dirname(this.folder), `.${this.kind}`];
    return (existsSync(parent) ? readdirSync(parent) : []).flatMap((name) => {
      const folder = join(parent, name);
      if (!name.endsWith(suffix) || folder === this.folder || !holdsStore(folder)) return [];
      const owner = readOwner(folder);
      return [{ folder, node: unescape(name.slice(0, -suffix.length)), owner, stamp: owner?.stamp ?? name }];
    });
  }

  private owner(): Owner {
    const { name, stamp, declined, originals } = this;
    return {
      version: 1,
      node: this.host.node.id,
      name,
      stamp,
      declined,
      originals,
      isAmbiguous: this.ambiguity !== null,
    };
  }

  private save(): void {
    if (!this.isConfirmed) return;
    this.writing = this.writing
      .then(() => writeOwner(this.folder, this.owner()))
      .catch((error: unknown) => this.host.report(storeFailure(`cannot write to ${this.folder}`, error)));
  }
}
