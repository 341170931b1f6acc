// The little of WebDriver that the tests need, for the browsers that Playwright drives only in builds of its own.

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { until } from "./screen";

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export class Driver {
  private session = "";

  private constructor(
    private readonly process: ChildProcess,
    private readonly address: string,
  ) {}

  static async start(program: string, capabilities: object): Promise<Driver> {
    const port = await freePort();
    const driver = new Driver(
      spawn(program, [`--port=${port}`], { stdio: "ignore" }),
      `http://127.0.0.1:${port}`,
    );
    await until(program, () => fetch(`${driver.address}/status`));
    const { sessionId } = await driver.post<{ sessionId: string }>("", {
      capabilities: { alwaysMatch: capabilities },
    });
    driver.session = `/${sessionId}`;
    return driver;
  }

  async stop(): Promise<void> {
    await fetch(`${this.address}/session${this.session}`, { method: "DELETE" }).finally(() =>
      this.process.kill(),
    );
  }

  async visit(url: string): Promise<void> {
    await this.post("/url", { url });
  }

  /** Waits for an element, and clicks it. */
  async click(xpath: string): Promise<void> {
    await until(
      xpath,
      async () => (await this.post(`/element/${await this.find(xpath)}/click`, {})) === null,
    );
  }

  async type(xpath: string, text: string): Promise<void> {
    await this.post(`/element/${await this.find(xpath)}/value`, { text });
  }

  find(xpath: string): Promise<string> {
    const search = () => this.post<Record<string, string>>("/element", { using: "xpath", value: xpath });
    return until(xpath, async () => Object.values(await search())[0]);
  }

  /** Runs a function in the page. */
  run<Answer>(script: () => Answer): Promise<Awaited<Answer>> {
    return this.post("/execute/sync", { script: `return (${script})()`, args: [] });
  }

  private async post<Value>(path: string, body: object): Promise<Value> {
    const response = await fetch(`${this.address}/session${this.session}${path}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  }
}
