import { isDeepStrictEqual } from 'node:util';
import type { NodeProblem } from '#libs/contract/link';
import { CLIENT_LOGGING, propertyFault } from '#libs/contract/modules';
import type { Application } from '../config/configuration.js';
import type { InstalledModule, Seated } from './installed.js';
import type { Seat } from './messages.js';

interface Row {
  /** In the application's order. */
  readonly seats: readonly Seated[];
  /** Why a module that it lists can't run here. */
  readonly fault?: string;
}

const EMPTY: Row = { seats: [] };

/** Which module runs in which application. */
export class Seating {
  private rows = new Map<Application, Row>();

  constructor(private readonly installed: ReadonlyMap<string, InstalledModule>) {}

  of(application: Application): Row {
    return this.rows.get(application) ?? EMPTY;
  }

  /** A module whose properties and names are unchanged goes on undisturbed. */
  review(applications: readonly Application[]): NodeProblem[] {
    const wanted = applications.filter(({ closure, config }) => closure === undefined && config.modules.length > 0);
    const plans = new Map(wanted.map((application) => [application, this.plan(application)]));
    const fits = ({ module, seat }: Seated, plan: Plan): boolean =>
      plan.module === module && isDeepStrictEqual({ ...plan.facts, id: seat.id }, seat);
    for (const [application, { seats }] of this.rows) {
      for (const seated of seats)
        if (!plans.get(application)?.plans.some((plan) => fits(seated, plan))) seated.module.unseat(seated);
    }

    const before = this.rows;
    this.rows = new Map();
    for (const [application, { plans: own, fault }] of plans) {
      const seats = own.map(
        (plan) =>
          before.get(application)?.seats.find((seated) => fits(seated, plan)) ??
          plan.module.seat(application, plan.facts),
      );
      this.rows.set(application, { seats, fault });
    }
    return [...this.rows].flatMap(([{ vhost }, { fault }]) =>
      fault === undefined ? [] : { vhostId: vhost.config.id, message: fault },
    );
  }

  private plan({ vhost, config }: Application): { plans: Plan[]; fault?: string } {
    const plans: Plan[] = [];
    for (const { name, properties } of config.modules.filter((use) => use.name !== CLIENT_LOGGING.name)) {
      const module = this.installed.get(name);
      const subject = `The module "${name}" of the application "${config.name}"`;
      if (!module?.facts) return { plans: [], fault: `${subject} is not running on this node.` };
      const wrong = propertyFault({ ...module.facts, name }, properties);
      if (wrong) return { plans: [], fault: `${subject} has a fault: ${wrong.name} ${wrong.message}.` };
      const defaults = Object.fromEntries(module.facts.properties.map((each) => [each.name, each.default]));
      plans.push({
        module,
        facts: { vhost: vhost.config.name, name: config.name, properties: { ...defaults, ...properties } },
      });
    }
    return { plans };
  }
}

interface Plan {
  readonly module: InstalledModule;
  readonly facts: Omit<Seat, 'id'>;
}
