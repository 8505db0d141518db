/** Nobody changes a pack faster than this, so a shorter silence cannot hide a change. */
export const PACK_CHANGE_MS = 1500;
