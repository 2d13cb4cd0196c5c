import { InputType, ObjectType } from '@nestjs/graphql';
import { Input, Output } from '../schema/fields.js';
import { PageOf } from '../schema/paging.js';
import { IF_ANY, NAME_RULES } from '../schema/resource.js';

@ObjectType()
@InputType('ApplicationModuleInput')
export class ApplicationModule {
  @Input(String, 'One that is installed on the nodes.', NAME_RULES)
  name!: string;

  @Input('json', 'Values for its properties, by name. A secret one is shown as `***`, which can be sent back.', {
    isOptional: true,
  })
  properties?: Record<string, unknown>;
}

@ObjectType()
export class ModuleProperty {
  @Output(String, 'Its name in `properties`.')
  name!: string;

  @Output(String, '`string`, `number` or `boolean`.')
  type!: string;

  @Output(String, 'What the module says of it.')
  description!: string;

  @Output(String, 'As text. Null for one that is required.', IF_ANY)
  default!: string | null;

  @Output(Boolean, 'Whether its value is never shown.')
  isSecret!: boolean;
}

@ObjectType()
export class InstalledModule {
  @Output(String, 'That of its file or folder.')
  name!: string;

  @Output(String, 'What the module says of itself.')
  description!: string;

  @Output(Boolean, 'Whether tenants may add, set and remove it.')
  isForTenants!: boolean;

  @Output([ModuleProperty], 'What an application can set.')
  properties!: ModuleProperty[];
}

@ObjectType()
export class InstalledModulePage extends PageOf(InstalledModule) {}
