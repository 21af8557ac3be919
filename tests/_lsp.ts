// A client for the real `deno lsp`, which is what an editor asks for a hover.
import { toFileUrl } from "@std/path";

interface Message {
  id?: number;
  method?: string;
  result?: unknown;
  error?: { message: string };
}

const HEADER = /^Content-Length: (\d+)\r\n\r\n/;

/** Splits what the server prints into messages. The length in a header counts bytes. */
async function* messagesOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Message> {
  const decoder = new TextDecoder();
  let bytes = new Uint8Array();
  for await (const chunk of stream) {
    bytes = await new Blob([bytes, chunk.slice()]).bytes();
    for (let header; (header = HEADER.exec(decoder.decode(bytes.subarray(0, 64))));) {
      const [start, end] = [header[0].length, header[0].length + Number(header[1])];
      if (bytes.length < end) break;
      yield JSON.parse(decoder.decode(bytes.subarray(start, end)));
      bytes = bytes.slice(end);
    }
  }
}

/** Starts a language server for the project in `root`, with these settings of the editor. */
export async function languageServer(root: string, settings: object) {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["lsp"],
    cwd: root,
    env: { DENO_NO_UPDATE_CHECK: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const writer = child.stdin.getWriter();
  const messages = messagesOf(child.stdout);
  let lastId = 0;

  function send(message: object): Promise<void> {
    const body = JSON.stringify({ jsonrpc: "2.0", ...message });
    const encoder = new TextEncoder();
    return writer.write(
      encoder.encode(`Content-Length: ${encoder.encode(body).length}\r\n\r\n${body}`),
    );
  }

  async function request(method: string, params: object): Promise<unknown> {
    const id = ++lastId;
    await send({ id, method, params });
    while (true) {
      const { done, value } = await messages.next();
      if (done) throw new Error(`The language server ended before it answered ${method}.`);
      if (value.method !== undefined || value.id !== id) continue;
      if (value.error) throw new Error(value.error.message);
      return value.result;
    }
  }

  await request("initialize", {
    processId: Deno.pid,
    rootUri: toFileUrl(root).href,
    capabilities: {},
    // Without `suggest`, the server would ask package registries for completions.
    initializationOptions: {
      enable: true,
      ...settings,
      suggest: { imports: { autoDiscover: false, hosts: {} } },
    },
  });
  await send({ method: "initialized", params: {} });

  return {
    open: (uri: string, text: string) =>
      send({
        method: "textDocument/didOpen",
        params: { textDocument: { uri, languageId: "typescript", version: 1, text } },
      }),
    /** The Markdown that an editor shows at this place. */
    async hover(uri: string, line: number, character: number): Promise<string> {
      const position = { line, character };
      const hover = await request("textDocument/hover", { textDocument: { uri }, position });
      return (hover as { contents: { value: string } } | null)?.contents.value ?? "";
    },
    async [Symbol.asyncDispose]() {
      await writer.close();
      child.kill("SIGKILL");
      await messages.return(undefined);
      await child.status;
    },
  };
}
