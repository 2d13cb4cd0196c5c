import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { onTestFinished } from 'vitest';
import type { ApiClient } from './api-client.js';
import { useBrowser } from './browser.js';
import { ROOT, type Running } from './server.js';
import { until } from './until.js';

const AXE = readFileSync(join(ROOT, 'node_modules/axe-core/axe.min.js'), 'utf8');
const DESK = { width: 1360, height: 900 };
const PHONE = { width: 375, height: 740 };

/** A name that would run a script, or make an element, if it were ever taken for markup. */
export const MARKUP = '<img src=x onerror=alert(1)>';

/** One user's browser, on the console. */
export class ConsoleTab {
  /** What the browser logged as an error, in any frame, and any `alert`. A test that expects one takes it out. */
  readonly errors: string[] = [];

  constructor(
    readonly page: Page,
    private readonly url: string,
  ) {
    page.setDefaultTimeout(45_000);
    page.on('console', (message) => {
      if (message.type() === 'error') this.errors.push(`${message.text()} (${message.location().url})`);
    });
    page.on('pageerror', (error) => this.errors.push(String(error)));
    page.on('dialog', (dialog) => {
      this.errors.push(`A script said ${dialog.message()}`);
      void dialog.dismiss();
    });
  }

  async go(path: string, parameters: Record<string, string> = {}) {
    await this.page.goto(`${this.url}/#${path}?${new URLSearchParams(parameters)}`);
    await this.settled();
  }

  /** Waits until the page has its heading, and nothing on it is loading. */
  async settled() {
    await until('the page to load', () =>
      this.page.evaluate(
        `new Promise(requestAnimationFrame).then(() => document.querySelector('h1') && !document.querySelector('[aria-busy=true]') && true)`,
      ),
    );
  }

  async logIn(username: string, password: string) {
    await this.fill({ 'User name': username, Password: password });
    await this.click('Log in');
    await this.page.getByRole('button', { name: /^(Log out|Menu)$/ }).waitFor();
    await this.settled();
  }

  get dialog() {
    return this.page.locator('dialog[open]').last();
  }

  /** The open dialog, or else the page. */
  get front() {
    return this.page.locator('dialog[open], body:not(:has(dialog[open]))').last();
  }

  card(title: string) {
    return this.page.getByRole('region', { name: title, exact: true });
  }

  row(text: string) {
    return this.front.getByRole('row').filter({ hasText: text });
  }

  click(name: string | RegExp, within = this.front) {
    return within.getByRole('button', { name, exact: true }).click();
  }

  follow(name: string, within = this.front) {
    return within.getByRole('link', { name, exact: true }).click();
  }

  /** A control by its label. A number's unit may be left out. */
  field(label: string, within = this.front) {
    return within
      .getByLabel(new RegExp(`^${label.replace(/[^\w ]/g, '\\$&')}( in \\S+)?$`))
      .and(within.locator('input, select, textarea'));
  }

  /** Sets controls by their labels. A menu takes an option's label. */
  async fill(values: Record<string, string | boolean>, within = this.front) {
    for (const [label, value] of Object.entries(values)) {
      const field = this.field(label, within);
      if (typeof value === 'boolean') await field.setChecked(value);
      else if (await field.evaluate((element) => element.tagName === 'SELECT'))
        await field.selectOption({ label: value });
      else await field.fill(value);
    }
  }

  /** Clicks a button of the open dialog, and waits for that dialog to close. */
  async submit(verb: string) {
    const dialog = await this.dialog.elementHandle();
    await this.click(verb);
    await dialog.waitForElementState('hidden').catch(async () => {
      throw new Error(`The dialog stayed open:\n${await dialog.innerText()}`);
    });
  }

  /** The error that a screen reader is told of with this control, once there is one. */
  async errorAt(label: string, within = this.front) {
    const id = await this.field(label, within)
      .and(this.page.locator('[aria-invalid=true]'))
      .getAttribute('aria-describedby');
    return this.page.locator(`[id="${id}"] .error`).innerText();
  }

  /** Waits until the player in the page has shown this many more pictures, and its time has moved. */
  async playsOn(within = this.front, pictures = 10) {
    const video = within.frameLocator('iframe').locator('video');
    const read = () =>
      video
        .evaluate((element) => [element.getVideoPlaybackQuality().totalVideoFrames, element.currentTime])
        .catch(() => [0, 0]);
    let [shown, seconds] = await read();
    return until('the picture to move', async () => {
      const [nowShown, nowSeconds] = await read();
      if (nowShown < shown) [shown, seconds] = [nowShown, nowSeconds];
      return nowShown >= shown + pictures && nowSeconds !== seconds;
    });
  }

  /** The same for a file, which may have played to its end already. */
  hasPlayed(within = this.front) {
    const video = within.frameLocator('iframe').locator('video');
    return until('the file to play', () =>
      video
        .evaluate((each) => each.currentTime > 0.5 && each.getVideoPlaybackQuality().totalVideoFrames > 10)
        .catch(() => false),
    );
  }

  /**
   * What is wrong with the page as it stands: axe's serious findings, light on a desk and dark on a phone, and anything
   * wider than the screen. With SCREENSHOTS set to a folder, it saves both views there.
   */
  async faults(name: string) {
    const { page } = this;
    const faults: string[] = [];
    await this.settled();
    if (!(await page.evaluate('"axe" in window'))) await page.evaluate(AXE);
    for (const [view, size, colorScheme] of [
      ['phone', PHONE, 'dark'],
      ['desk', DESK, 'light'],
    ] as const) {
      await page.setViewportSize(size);
      await page.emulateMedia({ colorScheme });
      await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
      await this.settled();
      const { violations } = await page.evaluate(
        'axe.run({ iframes: false, preload: false, resultTypes: ["violations"] })',
      );
      for (const { id, impact, nodes } of violations) {
        if (/serious|critical/.test(impact))
          faults.push(`${name}, ${view}: ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
      }
      const wide = await page.evaluate(
        `[...document.querySelectorAll('html, dialog[open], .table')].find((each) => each.scrollWidth > each.clientWidth + 1)?.tagName`,
      );
      if (wide) faults.push(`${name}, ${view}: a ${wide} scrolls sideways`);
      if (process.env.SCREENSHOTS) {
        await page.evaluate('scrollTo(0, 0)');
        const fullPage = (await page.locator('dialog[open]').count()) === 0;
        await page.screenshot({
          path: join(process.env.SCREENSHOTS, `${name}-${view}.png`),
          fullPage,
          caret: 'initial',
        });
      }
    }
    return faults;
  }
}

/** Opens tabs on the console, each with storage of its own. A test fails if its browser logged an error. */
export function useConsole(running: Running) {
  const browser = useBrowser();
  /** Logged in with the client's token, if there is one. */
  return async (api?: ApiClient, url = running.server.adminUrl) => {
    const localStorage = api ? [{ name: 'millrace.token', value: api.token }] : [];
    const page = await browser.newPage({
      viewport: DESK,
      locale: 'en-GB',
      timezoneId: 'Europe/Berlin',
      reducedMotion: 'reduce',
      storageState: { cookies: [], origins: [{ origin: url, localStorage }] },
    });
    const tab = new ConsoleTab(page, url);
    onTestFinished(async () => {
      const errors = [...tab.errors];
      await page.close();
      if (errors.length > 0) throw new Error(`The browser logged errors:\n${errors.join('\n')}`);
    });
    return tab;
  };
}
