import { assertEquals } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { Logger } from "../../log/mod.ts";
import { fails } from "../_helpers.ts";

const SECRET =
  `pwd otp passphrase pin pass totp salt dsn password passwd userPwd db_pass pin2 code sig
  key apikey api_key apiKey APIKey private_key accesstoken refresh_token authtoken client_secret jwt
  auth oauth_verifier Authorization authentication cookies jsessionid PHPSESSID signature credentials
  author_token authortoken`.split(/\s+/);
const ORDINARY = `author authors authorName coauthor authority keyword monkey tokenizer secretary
  passenger compass shipping spin footprint country_code design page`.split(/\s+/);

function logged(value: unknown): string {
  const lines: string[] = [];
  new Logger({ info: lines }).info("sent", value);
  return lines.join();
}

Deno.test("a logger hides the parameters and headers whose names suggest a secret, and no others", () => {
  const places = (name: string) => [
    new Request(`http://localhost/?a=1&${name}=hush`),
    new Error(`GET http://localhost/?user%5B${name}%5D=hush&${name}=x failed`),
    new Headers({ [name]: "hush" }),
    new URLSearchParams({ [name]: "hush" }),
    Object.assign(new Error("refused"), { params: { [name]: "hush" } }),
  ];
  const shown = (name: string) =>
    places(name).filter((each) => logged(each).includes("hush")).length;
  // As a part of a longer name, "code" and "sig" are ordinary.
  assertEquals(SECRET.filter((name) => shown(name) > 0), ["code", "sig"]);
  assertEquals([shown("code"), shown("sig")], [1, 1]);
  assertEquals(ORDINARY.filter((name) => shown(name) < 5), []);
});

Deno.test("a hub takes the same names for secrets, and hides their values inside words too", async () => {
  const items = { a: (text: string) => Promise.reject(new Error(`in${text}side`)) };
  const isHidden = async (name: string, value: string) => {
    const hub = new Hub({
      items,
      env: { [name]: value },
      components: { a: { args: `\${${name}}` } },
    });
    return !(await fails(() => hub.start(), Error)).message.includes(`in${value}side`);
  };
  for (const name of [...SECRET, ...ORDINARY]) {
    assertEquals(await isHidden(name, "hush"), SECRET.includes(name), name);
  }
  assertEquals([await isHidden("SESSION_DAYS", "7"), await isHidden("PIN", "7")], [false, true]);
});
