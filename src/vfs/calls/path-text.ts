// Paths as mere text, with the results of `path.posix`: no link is followed, and nothing need exist.

export function dirname(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === "/") end--;
  const slash = path.lastIndexOf("/", end - 1);
  if (slash < 0) return ".";
  return path.startsWith("//") && slash === 1 ? "//" : path.slice(0, Math.max(1, slash));
}

export function normalize(path: string): string {
  const root = path.startsWith("/") ? "/" : "";
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "" || name === ".") continue;
    if (name !== "..") names.push(name);
    else if (names.length > 0 && names.at(-1) !== "..") names.pop();
    else if (!root) names.push(name);
  }
  const body = names.join("/") || (root ? "" : ".");
  return root + body + (body && path.endsWith("/") ? "/" : "");
}

/** `directory` is absolute. */
export function resolve(directory: string, path: string): string {
  return normalize(`${path.startsWith("/") ? "" : directory}/${path}/.`);
}
