// A walk keeps the way to each entry, and spells out the paths of only the few that it has to name.

/** Linux's limit. */
const MAX_PATH_LENGTH = 4096;

export interface Trail {
  readonly name: string;
  /** The root has none. */
  readonly parent: Trail | undefined;
}

export function pathOf(trail: Trail): string {
  const names: string[] = [];
  for (let step = trail; step.parent; step = step.parent) names.push(step.name);
  return `/${names.reverse().join("/")}`;
}

/** Of a very long one, only the end. */
export function shownPathOf(trail: Trail): string {
  let path = "";
  for (let step = trail; step.parent; step = step.parent) {
    if (path.length > MAX_PATH_LENGTH) return `...${path}`;
    path = `/${step.name}${path}`;
  }
  return path || "/";
}
