export const OAUTH_SERVICES = ['google', 'microsoft'] as const;
export type OauthService = (typeof OAUTH_SERVICES)[number];

/** Where the owner of a Google client switches on what a `gmail:` mailbox needs. */
export const GMAIL_API_PAGE = 'https://console.cloud.google.com/apis/library/gmail.googleapis.com';

/** Mailmarks has no registered client, so each user registers their own. Pages and the terminal both show this. */
export const CLIENT_GUIDES = {
  google: {
    name: 'Google',
    setting: 'googleClientId',
    url: 'https://console.cloud.google.com/auth/clients',
    steps: [
      'Create a project in the Google Cloud console, and fill in its consent screen.',
      'Publish it to production. In testing, Google ends each sign-in after seven days.',
      'Create a client of the type “Desktop app”, and copy its id and secret.',
    ],
  },
  microsoft: {
    name: 'Microsoft',
    setting: 'microsoftClientId',
    url: 'https://entra.microsoft.com/',
    steps: [
      'A personal account needs a directory first, which comes with signing up for Azure.',
      'Under App registrations, register an app for any organisation and personal accounts.',
      'Add the platform “Mobile and desktop applications” with the redirect address http://localhost, and allow public client flows.',
      'Copy its application (client) id.',
      'At work or school, an administrator may have to consent to its IMAP and POP access.',
    ],
  },
} as const;
