import {
  BadgeCheck,
  Bell,
  Boxes,
  Building2,
  ChartColumn,
  Clapperboard,
  FolderOpen,
  KeyRound,
  Layers,
  LayoutDashboard,
  ListChecks,
  Radio,
  Rocket,
  ScrollText,
  Server,
  Settings,
  ShieldCheck,
  Users,
  Webhook,
  type LucideIcon,
} from 'lucide-react';
import { type ComponentType, lazy } from 'react';
import type { Permission } from './session';

export interface Route {
  readonly path: string;
  /** Without it there is no such page. */
  readonly permission: Permission;
  /** Whether the page is about one vhost, about one or all as the operator chooses, or about none. */
  readonly scope: 'vhost' | 'any' | 'server';
  /** The list that a page about one thing belongs to. */
  readonly parent?: string;
  /** Its script is fetched when it is first shown. */
  readonly page: ComponentType;
}

interface Section {
  readonly title: string;
  readonly routes: readonly (Route & { readonly title: string; readonly icon: LucideIcon })[];
}

export const SECTIONS: readonly Section[] = [
  {
    title: 'Live',
    routes: [
      {
        path: '/overview',
        title: 'Overview',
        icon: LayoutDashboard,
        permission: 'stream:read',
        scope: 'any',
        page: lazy(() => import('../pages/overview/overview-page')),
      },
      {
        path: '/streams',
        title: 'Streams',
        icon: Radio,
        permission: 'stream:read',
        scope: 'any',
        page: lazy(() => import('../pages/streams/streams-page')),
      },
      {
        path: '/events',
        title: 'Events',
        icon: Bell,
        permission: 'event:read',
        scope: 'any',
        page: lazy(() => import('../pages/events/events-page')),
      },
      {
        path: '/welcome',
        title: 'Get started',
        icon: Rocket,
        permission: 'application:read',
        scope: 'vhost',
        page: lazy(() => import('../pages/welcome/welcome-page')),
      },
    ],
  },
  {
    title: 'Media',
    routes: [
      {
        path: '/content',
        title: 'Content',
        icon: FolderOpen,
        permission: 'content:read',
        scope: 'vhost',
        page: lazy(() => import('../pages/content/content-page')),
      },
      {
        path: '/recordings',
        title: 'Recordings',
        icon: Clapperboard,
        permission: 'recording:read',
        scope: 'any',
        page: lazy(() => import('../pages/recordings/recordings-page')),
      },
      {
        path: '/jobs',
        title: 'Jobs',
        icon: ListChecks,
        permission: 'recording:read',
        scope: 'any',
        page: lazy(() => import('../pages/jobs/jobs-page')),
      },
    ],
  },
  {
    title: 'Set-up',
    routes: [
      {
        path: '/applications',
        title: 'Applications',
        icon: Boxes,
        permission: 'application:read',
        scope: 'vhost',
        page: lazy(() => import('../pages/applications/applications-page')),
      },
      {
        path: '/templates',
        title: 'Transcoding',
        icon: Layers,
        permission: 'application:read',
        scope: 'vhost',
        page: lazy(() => import('../pages/templates/templates-page')),
      },
      {
        path: '/webhooks',
        title: 'Webhooks',
        icon: Webhook,
        permission: 'webhook:read',
        scope: 'any',
        page: lazy(() => import('../pages/webhooks/webhooks-page')),
      },
      {
        path: '/certificates',
        title: 'Certificates',
        icon: ShieldCheck,
        permission: 'certificate:read',
        scope: 'any',
        page: lazy(() => import('../pages/certificates/certificates-page')),
      },
    ],
  },
  {
    title: 'Account',
    routes: [
      {
        path: '/usage',
        title: 'Usage',
        icon: ChartColumn,
        permission: 'usage:read',
        scope: 'any',
        page: lazy(() => import('../pages/usage/usage-page')),
      },
      {
        path: '/licences',
        title: 'Licences',
        icon: BadgeCheck,
        permission: 'licence:read',
        scope: 'any',
        page: lazy(() => import('../pages/licences/licences-page')),
      },
      {
        path: '/api-keys',
        title: 'API keys',
        icon: KeyRound,
        permission: 'key:read',
        scope: 'server',
        page: lazy(() => import('../pages/api-keys/api-keys-page')),
      },
      {
        path: '/audit',
        title: 'Audit log',
        icon: ScrollText,
        permission: 'audit:read',
        scope: 'any',
        page: lazy(() => import('../pages/audit/audit-page')),
      },
    ],
  },
  {
    title: 'Server',
    routes: [
      {
        path: '/vhosts',
        title: 'Vhosts',
        icon: Building2,
        permission: 'user:read',
        scope: 'server',
        page: lazy(() => import('../pages/vhosts/vhosts-page')),
      },
      {
        path: '/users',
        title: 'Users',
        icon: Users,
        permission: 'user:read',
        scope: 'server',
        page: lazy(() => import('../pages/users/users-page')),
      },
      {
        path: '/nodes',
        title: 'Nodes',
        icon: Server,
        permission: 'node:read',
        scope: 'server',
        page: lazy(() => import('../pages/nodes/nodes-page')),
      },
      {
        path: '/settings',
        title: 'Settings',
        icon: Settings,
        permission: 'settings:read',
        scope: 'server',
        page: lazy(() => import('../pages/settings/settings-page')),
      },
    ],
  },
];

export const ROUTES: readonly Route[] = [
  ...SECTIONS.flatMap(({ routes }) => routes),
  { path: '/', permission: 'stream:read', scope: 'any', page: lazy(() => import('../pages/welcome/landing-page')) },
  {
    path: '/account',
    permission: 'account:read',
    scope: 'server',
    page: lazy(() => import('../pages/account/account-page')),
  },
  {
    path: '/stream',
    parent: '/streams',
    permission: 'stream:read',
    scope: 'vhost',
    page: lazy(() => import('../pages/streams/stream-page')),
  },
  {
    path: '/application',
    parent: '/applications',
    permission: 'application:read',
    scope: 'vhost',
    page: lazy(() => import('../pages/applications/application-page')),
  },
  {
    path: '/template',
    parent: '/templates',
    permission: 'application:read',
    scope: 'vhost',
    page: lazy(() => import('../pages/templates/template-page')),
  },
  {
    path: '/vhost',
    parent: '/vhosts',
    permission: 'user:read',
    scope: 'server',
    page: lazy(() => import('../pages/vhosts/vhost-page')),
  },
];
