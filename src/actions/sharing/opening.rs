//! What a change of visibility opens and closes. An action gives access only to those whom it names, so grants that
//! lie unused while something is private never come back as a side effect.

use crate::{
    actions::{checks::facts_of, error::Result},
    model::Visibility,
    store::{Connection, access::Grant, invitations, links, note_pages, resources, shares},
};

/// Makes way for the first share, link or note of something private, and for nothing else. Other visibilities stay.
pub fn end_privacy(db: &mut Connection, grant: Grant, to: Visibility) -> Result<()> {
    if facts_of(db, grant)?.visibility != Visibility::Private {
        return Ok(());
    }
    remove_shares_and_links(db, grant)?;
    note_pages::close(db, grant, None)?;
    resources::set_closed_to_workspace(db, grant.room(), true)?;
    Ok(resources::set_visibility(db, grant, to)?)
}

/// What goes with an owner's own choice of another visibility.
pub fn prepare_for(db: &mut Connection, grant: Grant, visibility: Visibility, keep_shares: bool) -> Result<()> {
    if !keep_shares {
        remove_shares_and_links(db, grant)?;
    }
    if visibility == Visibility::Private {
        note_pages::close(db, grant, None)?;
    }
    let before = facts_of(db, grant)?.visibility;
    if before == Visibility::Private {
        resources::mark_reopened(db, grant)?;
    }
    let is_limited = |visibility| matches!(visibility, Visibility::Invite | Visibility::Unlisted);
    // Going between `invite` and `unlisted` is about links, and says nothing of the workspace.
    if !(is_limited(before) && is_limited(visibility)) {
        let follows_notes = is_limited(visibility) && is_in_a_note(db, grant)?;
        resources::set_closed_to_workspace(db, grant.room(), follows_notes)?;
    }
    Ok(())
}

/// A move names the new workspace, but a page that follows its notes goes on doing so.
pub fn prepare_for_move(db: &mut Connection, grant: Grant) -> Result<()> {
    if !is_in_a_note(db, grant)? {
        resources::set_closed_to_workspace(db, grant.room(), false)?;
    }
    Ok(())
}

fn is_in_a_note(db: &mut Connection, grant: Grant) -> Result<bool> {
    Ok(!note_pages::note_ids(db, grant)?.is_empty())
}

fn remove_shares_and_links(db: &mut Connection, grant: Grant) -> Result<()> {
    shares::remove(db, grant, shares::Which::All)?;
    links::revoke(db, grant, None)?;
    invitations::withdraw(db, grant, invitations::Which::All)?;
    Ok(())
}
