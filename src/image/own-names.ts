/** Ends the name of the folder that is beside an image while it is being edited. */
export const LOCK_SUFFIX = ".diskwright-lock";

/** Whether the name is that of a lock, or of what a killed command left of a new file. Neither is content. */
export function isOurs(name: string): boolean {
  return name.includes(".diskwright-") && (name.endsWith(LOCK_SUFFIX) || /^\.diskwright-\w+\.partial$/.test(name));
}
