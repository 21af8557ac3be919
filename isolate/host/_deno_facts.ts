// Asks the Deno that runs the plugins for its version and its cache. Each is asked at most once.
import { InvalidError } from "../../internal/errors.ts";
import { spawnChild } from "../../internal/platform/child_process.ts";
import { isDeno } from "../../internal/platform/runtime.ts";
import { environmentFor } from "./_environment.ts";

export class DenoFacts {
  #given: string | undefined;
  #answers = new Map<string, Promise<string>>();

  /** `executable` defaults to the running Deno. Throws if the host cannot serve as that default. */
  constructor(executable: string | undefined, type: string) {
    // The `Deno.execPath()` of a compiled program is that program, which would start itself.
    if (executable === undefined && (!isDeno || Deno.build.standalone)) {
      const why = isDeno ? ", and a compiled program cannot stand in for it" : "";
      throw new InvalidError(
        type,
        `Isolation runs plugins in Deno${why}. Name it with the option "executable".`,
      );
    }
    this.#given = executable;
  }

  get executable(): string {
    return this.#given ?? Deno.execPath();
  }

  /** Whether it can make a file that is not granted seem to be missing. */
  async canHideFiles(): Promise<boolean> {
    const version = isDeno && !this.#given ? Deno.version.deno : await this.#ask("--version");
    const [major = 0, minor = 0] = /\d+\.\d+/.exec(version)?.[0].split(".").map(Number) ?? [];
    return major > 2 || (major === 2 && minor >= 6);
  }

  /** The folder in which it keeps npm packages. */
  async npmCache(): Promise<string | undefined> {
    const info = await this.#ask("info", "--json", "--no-config");
    return info.startsWith("{") ? JSON.parse(info).npmCache : undefined;
  }

  #ask(...args: string[]): Promise<string> {
    const answer = this.#answers.get(args[0]!) ?? this.#output(args);
    this.#answers.set(args[0]!, answer);
    return answer;
  }

  /** Returns no text if Deno cannot be run. Starting the plugin then reports the error. */
  async #output(args: string[]): Promise<string> {
    const decoder = new TextDecoder();
    let text = "";
    try {
      const child = spawnChild(this.executable, args, {
        cwd: undefined,
        ...environmentFor({}),
        onOutput(stream, bytes) {
          if (stream === "stdout") text += decoder.decode(bytes, { stream: true });
        },
      });
      child.hold(true);
      await child.ended;
    } catch {
      this.#answers.delete(args[0]!);
    }
    return text;
  }
}
