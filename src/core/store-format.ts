/** The version of what is stored in Redis, and so of a backup. */
export const FORMAT = 1;
