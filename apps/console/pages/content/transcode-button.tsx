import { Layers } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { href, navigate } from '../../shell/location';
import { useTemplateNames } from '../templates/template-names';
import { transcodeFields } from './content-fields';
import type { Folder } from './folder';

export const START_TRANSCODE = graphql(`
  mutation StartFileTranscode($vhost: String!, $application: String!, $input: StartFileTranscodeInput!) {
    startFileTranscode(vhost: $vhost, application: $application, input: $input) {
      id
    }
  }
`);

export function TranscodeButton({ folder, path }: { folder: Folder; path: string }): ReactNode {
  return (
    <FormButton
      permission="content:write"
      look="quiet"
      icon={Layers}
      label={`Transcode ${path}`}
      title={`Transcode ${path}`}
      width="narrow"
      intro="Makes a file for each of the template’s renditions, and an adaptive set of them. The original stays."
      form={{
        fields: transcodeFields(useTemplateNames(folder.vhost)),
        defaults: { template: 'transrate' },
        verb: 'Transcode',
        submit: async ({ template }) => {
          await write(START_TRANSCODE, { ...folder, input: { path, template } });
          navigate(href('/jobs', { ...folder, tab: 'transcodes' }));
        },
      }}
    />
  );
}
