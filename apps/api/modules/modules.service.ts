import { Injectable } from '@nestjs/common';
import { CLIENT_LOGGING, type ModuleDescription } from '#libs/contract/modules';
import { HIDDEN } from '#libs/contract/relay-url';
import type { Principal } from '../access/principal.js';
import { Fleet } from '../nodes/fleet.js';
import { type Page, PageArgs, PageWindow } from '../schema/paging.js';
import { InstalledModule } from './module.dto.js';

/** Modules are files on the nodes, so all that the API knows of them is what its connected nodes say. */
@Injectable()
export class ModulesService {
  constructor(private readonly fleet: Fleet) {}

  get installed(): ModuleDescription[] {
    const all = [CLIENT_LOGGING, ...this.fleet.nodes.flatMap(({ modules }) => modules)];
    return [...new Map(all.map((module) => [module.name, module])).values()];
  }

  list(caller: Principal, args: PageArgs): Page<InstalledModule> {
    const modules = this.installed
      .filter(({ isForTenants }) => isForTenants || caller.vhostId === null)
      .map((module) => ({
        ...module,
        properties: module.properties.map((each) => ({
          ...each,
          default: each.default === undefined ? null : each.isSecret ? HIDDEN : String(each.default),
        })),
      }));
    return new PageWindow(args).slice(modules, ({ name }) => name);
  }
}
