import { Copy } from 'lucide-react';
import type { ReactNode } from 'react';
import { useRead } from '../../api/cache';
import type { Fields } from '../../forms/field';
import { SettingsCard } from '../../forms/settings-card';
import { Values } from '../../forms/values';
import { href, useLocation } from '../../shell/location';
import { useCan, useVhost } from '../../shell/session';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { Load } from '../../ui/load';
import { Page } from '../../ui/page';
import { Tabs } from '../../ui/tabs';
import { Renditions } from './renditions';
import { type Template, TEMPLATE, updateTemplate } from './template';
import { NewTemplateButton } from './template-buttons';
import { groupFields, TEMPLATE_FIELDS, TEMPLATE_OVERLAY_FIELDS, type TemplateChanges } from './template-fields';

export default function TemplatePage(): ReactNode {
  const vhost = useVhost();
  const { name = '' } = useLocation().parameters;
  const reading = useRead(TEMPLATE, { vhost, name });
  const isBuiltIn = reading.data?.transcoderTemplate.isBuiltIn;
  return (
    <Page
      key={name}
      title={name || 'Template'}
      back={{ title: 'Transcoding', to: href('/templates', { vhost }) }}
      badge={isBuiltIn && <Badge>Built in</Badge>}
      description={
        isBuiltIn ? 'It cannot be changed, but a copy can.' : 'A change reaches live streams at their next key frame.'
      }
      actions={
        reading.data && (
          <NewTemplateButton vhost={vhost} base={name} icon={Copy}>
            Copy
          </NewTemplateButton>
        )
      }
    >
      <Load from={reading}>{({ transcoderTemplate }) => <Sections template={{ ...transcoderTemplate, vhost }} />}</Load>
    </Page>
  );
}

function Sections({ template }: { template: Template }): ReactNode {
  const mayChange = useCan('application:write') && !template.isBuiltIn;
  const settings = (title: string, description: string, fields: Fields<TemplateChanges>): ReactNode =>
    template.isBuiltIn ? (
      <Card title={title} description={description}>
        <Values fields={fields} values={template} />
      </Card>
    ) : (
      <SettingsCard
        title={title}
        description={description}
        permission="application:write"
        fields={fields}
        edits={template}
        submit={(input, version) => updateTemplate(template, input, version)}
      />
    );
  return (
    <Tabs
      tabs={[
        { id: 'renditions', title: 'Renditions', content: <Renditions template={template} mayChange={mayChange} /> },
        {
          id: 'groups',
          title: 'Groups',
          content: settings(
            'Adaptive playlists',
            'A player switches among a group’s renditions. For the stream cam1, the group all plays as ngrp:cam1_all.',
            groupFields(template.encodes.map(({ name }) => name)),
          ),
        },
        {
          id: 'overlays',
          title: 'Overlays',
          content: settings(
            'Logos and text',
            'Drawn on every rendition whose picture is encoded. Later ones lie on top. Sizes are in the source’s pixels.',
            TEMPLATE_OVERLAY_FIELDS,
          ),
        },
        { id: 'settings', title: 'Settings', content: settings('General', '', TEMPLATE_FIELDS) },
      ]}
    />
  );
}
