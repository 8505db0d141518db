// The fields of a pack's entry and of a swap's record.
const { commentsOf, glossary } = require("./markdown");

function fieldsOf(name) {
  const comments = Object.entries(commentsOf("lib/core/listings.ts", name));
  return glossary(["Field", "Meaning"], comments);
}

exports["pack entry"] = fieldsOf("PackEntry");
exports["swap record"] = fieldsOf("SwapEntry");
