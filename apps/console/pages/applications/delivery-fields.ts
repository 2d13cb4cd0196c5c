import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';
import type { Changes, Subject } from './application';

export function formatFields({ type }: Subject): Fields<Changes> {
  return [
    {
      name: 'httpStreamers',
      kind: 'choices',
      label: 'Served over HTTP',
      options: optionsOf({
        hls: 'HLS',
        dash: 'DASH',
        smooth: 'Smooth Streaming',
        hds: 'Adobe HDS',
        flv: 'HTTP-FLV',
        download: 'File downloads',
      }),
    },
    {
      name: 'packetizers',
      kind: 'choices',
      label: 'Live streams are cut into',
      options: optionsOf({
        hls: 'HLS segments',
        dash: 'DASH segments',
        smooth: 'Smooth fragments',
        hds: 'HDS fragments',
      }),
      help: 'A live stream plays in one of these formats only if that is ticked in both lists.',
      isShown: () => type.isLive,
    },
    {
      name: 'balancesViewers',
      kind: 'toggle',
      label: 'Spread viewers over the nodes',
      help: 'Each new viewer is redirected to the least busy one.',
    },
  ];
}

export function captionFields({ type }: Subject): Fields<Input<'CaptionSettingsInput'>> {
  return [
    {
      name: 'outputs',
      kind: 'choices',
      label: 'Convert captions to',
      options: optionsOf({
        webvtt: 'WebVTT (HLS, DASH)',
        cea608: 'CEA-608 (in the video)',
        onTextData: 'onTextData (RTMP)',
      }),
      help: 'What a stream or file came with is passed on in any case.',
    },
    {
      name: 'liveLanguages',
      kind: 'lines',
      label: 'Languages of live captions',
      help: 'One on each line, such as en or pt-BR. Players offer them before the first caption comes. The first is for captions that name none.',
      isShown: () => type.isLive,
    },
  ];
}

export function edgeFields({ type }: Subject): Fields<Changes> {
  return [
    {
      name: 'originUrls',
      kind: 'lines',
      label: 'Origins',
      isWide: true,
      placeholder: 'rtmp://origin.example.com/live',
      help: 'The applications to pull from, one on each line, the preferred one first. A line with *** keeps its secret while you leave it unchanged.',
      isShown: () => type.isEdge,
    },
    {
      name: 'edgeKey',
      kind: 'secret',
      label: 'Key for edges',
      help: 'At least 8 characters. Edges add ?edgeKey=KEY to this application’s URL and pass the rules for viewers. No other edge is then served.',
    },
  ];
}
