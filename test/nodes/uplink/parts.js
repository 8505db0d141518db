// The parts of an uplink on a fake clock, a real store, and a stand-in for the connection.
const { RetryingWriter } = require("../../../lib/storage/retrying-writer");
const { openStore } = require("../../../lib/storage/store");
const { fakeContext } = require("../../support/context");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");

/** Set `card.full` to fail every write, or `card.busy` to a promise that each write waits for. */
function startDisk({ folder = temporaryFolder(), context = fakeContext({ device: "station-uplink" }) } = {}) {
  const card = { full: false, busy: undefined };
  const disk = new RetryingWriter(context, async () => {
    const store = await openStore(folder, 1, context.clock);
    const newBatch = store.batch.bind(store);
    store.batch = () => {
      const batch = newBatch();
      const write = batch.write.bind(batch);
      batch.write = async (options) => {
        await card.busy;
        if (card.full) throw new Error("No space left on device");
        return write(options);
      };
      return batch;
    };
    return store;
  });
  afterTest(() => disk.close());
  return { disk, card, folder, context, clock: context.clock };
}

function fakePublisher() {
  const publisher = {
    isOpen: true,
    sent: [],
    /** What each `publish` gives. */
    acknowledge: () => Promise.resolve(),
    isHeld: () => false,
    sizeProblem: () => null,
    publish(topic, text) {
      publisher.sent.push({ topic, text });
      return publisher.acknowledge(text);
    },
  };
  return publisher;
}

module.exports = { startDisk, fakePublisher };
