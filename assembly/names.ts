// The characters that no name on FAT or exFAT may have.

/** A bit for each of those from 0 to 63. Of the rest, there are only the backslash and the bar. */
export const FORBIDDEN_LOW: u64 = 0xd4008404ffffffff;
