import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { request } from '../../api/client';
import { graphql } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { href, navigate } from '../../shell/location';
import { DeleteButton } from '../../ui/action-button';
import type { Appearance } from '../../ui/button';
import { TEMPLATE } from './template';
import { type NewTemplate, newTemplateFields } from './template-fields';
import { useTemplateNames } from './template-names';

const CREATE = graphql(`
  mutation CreateTemplate($vhost: String!, $input: CreateTranscoderTemplateInput!) {
    createTranscoderTemplate(vhost: $vhost, input: $input) {
      name
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteTemplate($vhost: String!, $name: String!) {
    deleteTranscoderTemplate(vhost: $vhost, name: $name)
  }
`);

/** A template can't be empty, so each begins as a copy. */
export function NewTemplateButton({
  vhost,
  base,
  ...appearance
}: Appearance & { vhost: string; base: string }): ReactNode {
  const submit = async ({ base: chosen, ...input }: NewTemplate): Promise<void> => {
    const { transcoderTemplate } = await request(TEMPLATE, { vhost, name: chosen });
    const { deinterlace, overlays, encodes, groups } = transcoderTemplate;
    await write(CREATE, { vhost, input: { ...input, deinterlace, overlays, encodes, groups } });
    navigate(href('/template', { vhost, name: input.name }));
  };
  return (
    <FormButton
      {...appearance}
      permission="application:write"
      title="New template"
      width="narrow"
      form={{ fields: newTemplateFields(useTemplateNames(vhost)), defaults: { base }, verb: 'Create', submit }}
    />
  );
}

export function DeleteTemplateButton({ vhost, name }: { vhost: string; name: string }): ReactNode {
  return (
    <DeleteButton
      permission="application:write"
      what={`the template ${name}`}
      consequence="No application may be using it."
      run={() => write(DELETE, { vhost, name })}
    />
  );
}
