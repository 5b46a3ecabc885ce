//! How strong a login each route needs, where stronger logins are turned on. A route that isn't named here needs
//! `basic` if it reads and `elevated` otherwise, so a new one is never too open.

use super::plumbing::Route;
use crate::model::Strength;

/// Each is a method and a path, as [`Route::is_among`] takes them.
type Patterns = &'static [(&'static str, &'static str)];

/// These need no login, or ask for the password themselves.
const OPEN: Patterns = &[
    ("GET", "/api/instance"),
    ("GET", "/api/openapi.json"),
    ("POST", "/api/auth/setup"),
    ("POST", "/api/auth/register"),
    ("POST", "/api/auth/login"),
    ("POST", "/api/auth/logout"),
    ("POST", "/api/auth/password"),
    ("POST", "/api/auth/elevate"),
    ("POST", "/api/workspaces/{id}/reset"),
];

const BASIC: Patterns = &[("POST", "/api/sync/pull")];

const STANDARD: Patterns = &[
    ("PATCH", "/api/me"),
    ("POST", "/api/notes"),
    ("POST", "/api/pages"),
    // Its action asks for more if the body changes who has access.
    ("PATCH", "R"),
    ("DELETE", "/api/pages/{id}"),
    ("DELETE", "/api/rooms/{room}"),
    ("POST", "R/restore"),
    ("DELETE", "R/pages/{page_id}"),
    ("PUT", "R/page-order"),
    ("*", "R/content"),
    ("POST", "R/edits"),
    ("POST", "/api/pages/collab-save"),
    ("POST", "/api/sync/push"),
    ("POST", "R/broadcast"),
    ("*", "R/shapes*"),
    ("PUT", "R/canvas"),
    ("POST", "R/versions*"),
    ("POST", "R/changes/{change_id}/undo"),
    ("POST", "R/rollback"),
    ("*", "R/threads*"),
    ("*", "R/pin"),
    ("*", "R/favorite"),
    ("*", "R/tags/{tag_id}"),
    ("*", "/api/tags*"),
    ("*", "/api/uploads*"),
    ("POST", "/api/voice/*"),
    ("POST", "/api/imports"),
    // What only changes the caller's own access, or gives nobody any yet.
    ("POST", "R/join"),
    ("POST", "R/leave"),
    ("POST", "/api/link/join"),
    ("POST", "/api/invitations/accept"),
    ("POST", "/api/workspaces/{id}/join"),
    ("POST", "/api/workspaces"),
    ("POST", "/api/groups"),
];

/// Reading these gives away credentials.
const ELEVATED_TO_READ: Patterns = &[("GET", "R/links"), ("GET", "R/invitations")];

pub fn needed_for(route: &Route) -> Strength {
    if route.is_among(OPEN) {
        Strength::None
    } else if route.is_among(ELEVATED_TO_READ) {
        Strength::Elevated
    } else if route.method == "GET" || route.is_among(BASIC) {
        Strength::Basic
    } else if route.is_among(STANDARD) {
        Strength::Standard
    } else {
        Strength::Elevated
    }
}
