import { join } from "node:path";
import { MiB } from "../../src/base/size.js";
import { printable } from "../../src/base/text.js";
import { Board } from "../../src/node/shell/board.js";
import { MOST_IMAGES } from "../../src/shell/images.js";
import { checkAccountFiles } from "../../src/shell/login/account-files.js";
import { LARGEST_SCRIPT_BYTES } from "../../src/shell/scripts.js";
import { Shell } from "../../src/shell/shell.js";
import { stderr } from "../channel.js";
import { command } from "../command.js";
import { editOptions } from "../edit.js";
import { UsageError } from "../failure.js";
import { parseListenAddress } from "../listen-address.js";
import { runLongJob, waitingFor } from "../long-job.js";
import { imageOptions, pathOption, textOption, valueOption } from "../options.js";
import { printWarnings } from "../output.js";
import { bannerOf } from "../shell-banner.js";
import { converse } from "../shell-session.js";
import { readTextInput } from "../text-input.js";

async function readAccounts(folder: string): Promise<Record<string, string>> {
  const read = (name: string): ReturnType<typeof readTextInput> =>
    readTextInput(join(folder, name), 4 * MiB, "a list of accounts");
  const [passwd, group] = [await read("passwd"), await read("group")];
  checkAccountFiles(passwd, group);
  return { "/etc/passwd": passwd.text, "/etc/group": group.text };
}

async function scriptOf(
  commands: string | undefined,
  path: string | undefined,
): Promise<{ text: string; origin?: string } | undefined> {
  if (commands !== undefined && path !== undefined) throw new UsageError("give -c or --script, not both");
  if (path === undefined) return commands === undefined ? undefined : { text: commands.replace(/\r\n?/g, "\n") };
  const { text, path: origin } = await readTextInput(path, LARGEST_SCRIPT_BYTES, "a script");
  return { text, origin };
}

export const shell = command(
  {
    arguments: "[images..]",
    summary: "Work inside images with RTEMS's shell",
    examples: [
      ["Look round; nothing is written", "shell sd.img"],
      ["Copy a file in", 'shell sd.img --write --host . -c "cp /host/app.exe /mnt/hda1"'],
      ["Try a board's script", "shell sd.img --no-mount --script startup.txt"],
      ["Serve it by telnet", "shell sd.img --listen 2323 --accounts etc"],
    ],
    notes:
      "The images are /dev/hda, /dev/hdb ..., and their volumes are under /mnt. Inside, `help` lists the commands.",
  },
  (parser) =>
    parser
      .positional("images", { type: "string", array: true, offers: "file", describe: "Image files, blank ones too" })
      .options({
        commands: { ...textOption("Run these, separated by `;` or line ends, up to the first failure"), alias: "c" },
        script: pathOption("script", "file", "Run the commands in this file in the same way"),
        write: { type: "boolean", alias: "w", describe: "Keep the changes, and allow writing to /host" },
        mount: {
          type: "boolean",
          default: true,
          describe: "Mount the volumes; --no-mount leaves that to your commands",
        },
        host: pathOption("host", "folder", "Show this folder at /host"),
        accounts: pathOption(
          "accounts",
          "folder",
          "Ask for a login, against the files passwd and group in this folder",
        ),
        listen: valueOption(
          "Serve telnet (unencrypted) at [HOST:]PORT, on 127.0.0.1 by default; needs --accounts",
          parseListenAddress,
        ),
        force: editOptions.force,
        ...imageOptions,
      }),
  async (given) => {
    const { images = [], force } = given;
    if (images.length > MOST_IMAGES)
      throw new UsageError(`there is room for ${MOST_IMAGES} images, not ${images.length}`);
    if (given.listen && given.accounts === undefined)
      throw new UsageError("--listen always asks for a login; give --accounts DIR, a folder with passwd and group");
    const script = await scriptOf(given.commands, given.script);
    const accounts = given.accounts === undefined ? undefined : await readAccounts(given.accounts);
    const listener =
      given.listen && (await (await import("../shell-listen.js")).Listener.at(given.listen, given.accounts as string));
    const decoder = new TextDecoder();
    const console = (bytes: Uint8Array): unknown =>
      stderr.write(decoder.decode(bytes, { stream: true }).replace(/[^\n]+/g, printable));

    await runLongJob(async ({ signal }) => {
      const board = await Board.open({
        ...given,
        ...listener?.boardOptions,
        images,
        console,
        waitFor: (path) => ({ ...waitingFor(path), force, signal }),
      });
      try {
        printWarnings(board.warnings);
        const shell = new Shell(board.kernel);
        for (const [path, text] of Object.entries(accounts ?? {})) board.kernel.fs.writeFile(path, text);
        const login = accounts !== undefined && !script;
        const banner = bannerOf(board, given, listener !== undefined);
        const locally = (): Promise<number> => converse(shell, { script, login, banner }, signal);
        process.exitCode = await (listener ? listener.serve(shell, banner, script && locally, signal) : locally());
      } finally {
        board.close();
        printWarnings(board.dropped.map((name) => `the changes to ${name} were not saved; --write keeps them`));
      }
      signal?.throwIfAborted();
    });
  },
);
