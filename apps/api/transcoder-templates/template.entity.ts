import { Column, Entity, type EntityManager, Index } from 'typeorm';
import type { Template } from '#libs/contract/transcoder';
import { OwnedBy, VersionedEntity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { BUILT_IN_TEMPLATES } from './built-in.js';

export type TemplateSettings = Omit<Template, 'name'>;

/** A vhost's own. The built-in ones are not stored. */
@Entity('transcoder_templates')
@Index('transcoder_templates_name', ['vhostId', 'name'], { unique: true })
export class TemplateEntity extends VersionedEntity {
  @Column('varchar')
  vhostId!: string;

  @OwnedBy('transcoder_templates', 'vhostId', () => VhostEntity)
  vhost?: VhostEntity;

  @Column('varchar')
  name!: string;

  @Column('varchar')
  description!: string;

  @Column('simple-json')
  settings!: TemplateSettings;
}

/** @param own the vhost's template of this name, if it has one. */
export function templateNamed(name: string, own: TemplateEntity | null | undefined): Template | undefined {
  const found = own ?? BUILT_IN_TEMPLATES.get(name);
  return found && { name, ...found.settings };
}

/** @param field the request's field that named it. */
export async function usableTemplate(
  manager: EntityManager,
  vhostId: string,
  field: string,
  name: string,
): Promise<Template> {
  const template = templateNamed(name, await manager.findOneBy(TemplateEntity, { vhostId, name }));
  if (template) return template;
  throw Problem.invalid(
    field,
    `must be one of ${[...BUILT_IN_TEMPLATES.keys()].join(', ')}, or a template of this vhost`,
  );
}
