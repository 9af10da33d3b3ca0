// Serves one page on loopback, and nothing else. It never reads a request's body.

import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { DiskwrightError, hasCode } from "../base/error.js";
import { hostError } from "./host-error.js";

export interface PageServer {
  readonly url: string;
  close(): void;
}

const HOST = "127.0.0.1";
/** The rest of the policy is in the page, so that it also holds for a copy on disk. */
const HEADERS = {
  "Content-Type": "text/html; charset=utf-8",
  "Content-Security-Policy": "frame-ancestors 'none'",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-cache",
};

/** Port 0 is any that is free. */
export function servePage(page: Uint8Array, port: number): Promise<PageServer> {
  const server = createServer(({ method, url = "" }, response) => {
    if (method !== "GET" && method !== "HEAD")
      response.writeHead(405, { Allow: "GET, HEAD", Connection: "close" }).end();
    else if (url.split("?")[0] !== "/") response.writeHead(404).end();
    else response.writeHead(200, { ...HEADERS, "Content-Length": page.length }).end(page);
  });
  const close = (): void => {
    server.close();
    server.closeAllConnections();
  };
  return new Promise((resolve, reject) => {
    server.on("error", (error) => {
      const path = `${HOST}:${port}`;
      const taken = new DiskwrightError("EADDRINUSE", "the port is in use; name another", {
        operation: "listen",
        path,
      });
      reject(hasCode(error, "EADDRINUSE") ? taken : hostError(error, "listen", path));
    });
    server.listen(port, HOST, () =>
      resolve({ url: `http://${HOST}:${(server.address() as AddressInfo).port}/`, close }),
    );
  });
}
