import type { ComponentChildren, JSX } from 'preact';
import { useEffect } from 'preact/hooks';

export function useTitle(title?: string): void {
  useEffect(() => {
    if (title) document.title = `${title} · Job Manager`;
  }, [title]);
}

interface PageHeadProps {
  title: string;
  /** The way back, as labels and links. */
  trail?: [label: string, href: string][];
  badge?: ComponentChildren;
  about?: ComponentChildren;
  /** The view's actions. */
  children?: ComponentChildren;
}

export function PageHead({ title, trail, badge, about, children }: PageHeadProps): JSX.Element {
  useTitle(title);
  return (
    <div class="page-head">
      <div>
        {trail && (
          <nav class="trail" aria-label="Breadcrumb">
            {trail.map(([label, href]) => (
              <a key={href} href={href}>
                {label}
              </a>
            ))}
          </nav>
        )}
        <div class="page-title">
          <h1>{title}</h1>
          {badge}
        </div>
        {about && <p class="muted">{about}</p>}
      </div>
      {children && <div class="actions">{children}</div>}
    </div>
  );
}

interface CardProps {
  title: string;
  /** Goes beside the title. */
  control?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, control, children }: CardProps): JSX.Element {
  return (
    <section class="card">
      <div class="card-head">
        <h2>{title}</h2>
        {control}
      </div>
      {children}
    </section>
  );
}

/** Names and values. One whose value is empty or false is left out. */
export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): JSX.Element {
  return (
    <dl class="facts">
      {Object.entries(facts)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
