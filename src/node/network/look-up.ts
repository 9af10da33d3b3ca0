import { DiskwrightError } from "../../base/error.js";

/** The one address that a name stands for, of those that the resolver finds. IPv4 is preferred. */
export async function chosenAddress(
  name: string,
  finding: Promise<{ address: string; family: number }[]>,
): Promise<string> {
  const found = await finding.catch(() => []);
  const chosen = found.find(({ family }) => family === 4) ?? found[0];
  if (chosen) return chosen.address;
  throw new DiskwrightError("EHOSTUNREACH", `no address is known for the host "${name}"`);
}
