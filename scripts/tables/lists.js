// The fields of a pack's entry and of a swap's record.
const { code, commentsOf, table } = require("./markdown");

function fieldsOf(name) {
  const comments = Object.entries(commentsOf("lib/core/listings.ts", name));
  return table(
    ["Field", "Meaning"],
    comments.map(([field, meaning]) => [code(field), meaning]),
  );
}

exports["pack entry"] = fieldsOf("PackEntry");
exports["swap record"] = fieldsOf("SwapEntry");
