//! The tables and columns that are queried through diesel's builder.

diesel::table! {
    inkroom.accounts (id) {
        id -> Uuid,
        subject -> Nullable<Text>,
        username -> Nullable<Text>,
        display_name -> Nullable<Text>,
        is_admin -> Bool,
        admitted -> Bool,
        disabled_at -> Nullable<Timestamptz>,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.passwords (account_id) {
        account_id -> Uuid,
        hash -> Text,
    }
}

diesel::table! {
    inkroom.sessions (id) {
        id -> Uuid,
        account_id -> Uuid,
        token_hash -> Binary,
        expires_at -> Timestamptz,
        elevated_until -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    inkroom.agent_documents (document_id) {
        document_id -> Uuid,
        agent_id -> Uuid,
    }
}

diesel::table! {
    inkroom.agent_tokens (id) {
        id -> Uuid,
        account_id -> Uuid,
        name -> Text,
        token_hash -> Binary,
        permission_level -> Text,
        note_id -> Nullable<Uuid>,
        created_at -> Timestamptz,
        revoked_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    inkroom.imports (id) {
        id -> Uuid,
        account_id -> Uuid,
        workspace_id -> Nullable<Uuid>,
        upload -> Text,
        options -> Jsonb,
        dry_run -> Bool,
        status -> Text,
        report -> Jsonb,
        error -> Nullable<Text>,
        attempts -> Integer,
        due_at -> Timestamptz,
        created_at -> Timestamptz,
        finished_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    inkroom.invitations (id) {
        id -> Uuid,
        resource_type -> Text,
        resource_id -> Uuid,
        email -> Text,
        permission_level -> Text,
        token -> Text,
        invited_by -> Nullable<Uuid>,
        vouched_by -> Nullable<Uuid>,
        created_at -> Timestamptz,
        expires_at -> Timestamptz,
        ended_at -> Nullable<Timestamptz>,
        accepted_by -> Nullable<Uuid>,
        mail_status -> Nullable<Text>,
        mail_error -> Nullable<Text>,
        mail_due_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.unclaimed (document_id) {
        document_id -> Uuid,
        holder_id -> Uuid,
    }
}

diesel::table! {
    inkroom.installation (singleton) {
        singleton -> Bool,
        admin_id -> Nullable<Uuid>,
        setup_token -> Nullable<Text>,
        welcomed -> Bool,
        trusts_app_tokens -> Bool,
    }
}

diesel::table! {
    inkroom.documents (id) {
        id -> Uuid,
        resource_type -> Text,
        state -> Nullable<Binary>,
        parked -> Nullable<Binary>,
        shown_state -> Nullable<Binary>,
        revision -> BigInt,
        outside_write -> Bool,
        contributors -> Array<Uuid>,
        unversioned_since -> Nullable<Timestamptz>,
        edited_at -> Nullable<Timestamptz>,
        closed_to_workspace -> Bool,
        reopened_at -> Nullable<Timestamptz>,
        schema -> Nullable<Text>,
        keep_deleted -> Bool,
        tail_bytes -> Integer,
        shown_tail -> Nullable<Binary>,
    }
}

diesel::table! {
    inkroom.early_deletions (document_id, sender, client, first_clock, end_clock) {
        document_id -> Uuid,
        sender -> Uuid,
        client -> BigInt,
        first_clock -> Integer,
        end_clock -> Integer,
    }
}

diesel::table! {
    inkroom.schemas (name) {
        name -> Text,
        definition -> Text,
        revision -> Int8,
    }
}

diesel::table! {
    inkroom.write_leases (document_id) {
        document_id -> Uuid,
        holder -> Uuid,
    }
}

diesel::table! {
    inkroom.threads (id) {
        id -> Uuid,
        document_id -> Uuid,
        status -> Text,
        quote -> Text,
        replacement -> Nullable<Text>,
        via -> Text,
        author_id -> Nullable<Uuid>,
        agent_id -> Nullable<Uuid>,
        link_id -> Nullable<Uuid>,
        created_at -> Timestamptz,
        closed_by -> Nullable<Uuid>,
        closed_at -> Nullable<Timestamptz>,
        is_being_accepted -> Bool,
        change_id -> Nullable<Uuid>,
    }
}

diesel::table! {
    inkroom.thread_anchors (thread_id) {
        thread_id -> Uuid,
        anchor -> Jsonb,
        revision -> Integer,
        detached_at -> Nullable<Timestamptz>,
        refreshed_for -> BigInt,
    }
}

diesel::table! {
    inkroom.comments (id) {
        id -> Uuid,
        thread_id -> Uuid,
        body -> Text,
        mentions -> Array<Uuid>,
        via -> Text,
        author_id -> Nullable<Uuid>,
        agent_id -> Nullable<Uuid>,
        created_at -> Timestamptz,
        edited_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    inkroom.versions (id) {
        id -> Uuid,
        document_id -> Uuid,
        name -> Nullable<Text>,
        reason -> Text,
        state -> Binary,
        contributors -> Array<Uuid>,
        created_by -> Nullable<Uuid>,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.document_updates (document_id, id) {
        document_id -> Uuid,
        id -> BigInt,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.rejected_writes (id) {
        id -> BigInt,
        document_id -> Uuid,
        content -> Jsonb,
        reason -> Text,
    }
}

diesel::table! {
    inkroom.notes (id) {
        id -> Uuid,
        owner_id -> Uuid,
        workspace_id -> Nullable<Uuid>,
        title -> Text,
        visibility -> Text,
        content_tiptap -> Nullable<Jsonb>,
        updated_at -> Timestamptz,
        deleted_at -> Nullable<Timestamptz>,
        slug -> Text,
        description -> Nullable<Text>,
        cover_color -> Nullable<Text>,
        open_to_join -> Bool,
    }
}

diesel::table! {
    inkroom.pages (id) {
        id -> Uuid,
        owner_id -> Uuid,
        workspace_id -> Nullable<Uuid>,
        title -> Text,
        visibility -> Text,
        content_tiptap -> Nullable<Jsonb>,
        updated_at -> Timestamptz,
        deleted_at -> Nullable<Timestamptz>,
        kind -> Text,
        url -> Nullable<Text>,
        room_name -> Nullable<Text>,
        parent_id -> Nullable<Uuid>,
    }
}

diesel::table! {
    inkroom.purged_rooms (room_name) {
        room_name -> Text,
    }
}

diesel::table! {
    inkroom.room_loads (room_name) {
        room_name -> Text,
        holder -> Uuid,
        leased_until -> Timestamptz,
    }
}

// A view of notes and pages together.
diesel::table! {
    inkroom.resources (id) {
        id -> Uuid,
        owner_id -> Uuid,
        workspace_id -> Nullable<Uuid>,
        title -> Text,
        visibility -> Text,
        content_tiptap -> Nullable<Jsonb>,
        updated_at -> Timestamptz,
        deleted_at -> Nullable<Timestamptz>,
        resource_type -> Text,
        cover_color -> Nullable<Text>,
        kind -> Nullable<Text>,
        row_version -> Text,
    }
}

diesel::table! {
    inkroom.reserved_slugs (slug) {
        slug -> Text,
    }
}

diesel::table! {
    inkroom.note_page_links (note_id, page_id) {
        note_id -> Uuid,
        page_id -> Uuid,
        sort_order -> Integer,
        opened_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    inkroom.note_canvases (note_id) {
        note_id -> Uuid,
        page_id -> Uuid,
        shape_id -> Text,
        auto_place -> Bool,
    }
}

diesel::table! {
    inkroom.note_shares (id) {
        id -> Uuid,
        #[sql_name = "note_id"]
        resource_id -> Uuid,
        shared_with_user_id -> Nullable<Uuid>,
        shared_with_group_id -> Nullable<Uuid>,
        permission_level -> Text,
        joined -> Bool,
        link_id -> Nullable<Uuid>,
    }
}

diesel::table! {
    inkroom.page_shares (id) {
        id -> Uuid,
        #[sql_name = "page_id"]
        resource_id -> Uuid,
        shared_with_user_id -> Nullable<Uuid>,
        shared_with_group_id -> Nullable<Uuid>,
        permission_level -> Text,
        joined -> Bool,
        link_id -> Nullable<Uuid>,
    }
}

// A view of both tables of shares.
diesel::table! {
    inkroom.shares (id) {
        id -> Uuid,
        resource_id -> Uuid,
        shared_with_user_id -> Nullable<Uuid>,
        shared_with_group_id -> Nullable<Uuid>,
        permission_level -> Text,
        joined -> Bool,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.share_links (id) {
        id -> Uuid,
        resource_type -> Text,
        resource_id -> Uuid,
        token -> Text,
        permission_level -> Text,
        expires_at -> Nullable<Timestamptz>,
        revoked_at -> Nullable<Timestamptz>,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.groups (id) {
        id -> Uuid,
        name -> Text,
        owner_id -> Uuid,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.group_members (group_id, account_id) {
        group_id -> Uuid,
        account_id -> Uuid,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.workspaces (id) {
        id -> Uuid,
        name -> Text,
        visibility -> Text,
        member_level -> Text,
        slug -> Nullable<Text>,
        expires_at -> Nullable<Timestamptz>,
        demo_saved_at -> Nullable<Timestamptz>,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.demo_documents (workspace_id, document_id) {
        workspace_id -> Uuid,
        document_id -> Uuid,
        state -> Nullable<Binary>,
    }
}

diesel::table! {
    inkroom.workspace_members (workspace_id, account_id) {
        workspace_id -> Uuid,
        account_id -> Uuid,
        role -> Text,
        status -> Text,
        invited -> Bool,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.views (document_id, account_id) {
        document_id -> Uuid,
        account_id -> Uuid,
    }
}

diesel::table! {
    inkroom.marks (document_id, account_id, mark) {
        document_id -> Uuid,
        account_id -> Uuid,
        mark -> Text,
    }
}

diesel::table! {
    inkroom.tags (id) {
        id -> Uuid,
        workspace_id -> Nullable<Uuid>,
        owner_id -> Nullable<Uuid>,
        name -> Text,
        color -> Nullable<Text>,
    }
}

diesel::table! {
    inkroom.document_tags (document_id, tag_id) {
        document_id -> Uuid,
        tag_id -> Uuid,
    }
}

diesel::table! {
    inkroom.search_queue (document_id) {
        document_id -> Uuid,
    }
}

diesel::table! {
    inkroom.audit_events (id) {
        id -> BigInt,
        action -> Text,
        target_type -> Text,
        target_id -> Uuid,
        actor_id -> Nullable<Uuid>,
        details -> Jsonb,
        created_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.feed_entries (reader, document_id) {
        reader -> Uuid,
        document_id -> Uuid,
        resource_type -> Text,
        stamp -> Nullable<Text>,
        place -> BigInt,
    }
}

diesel::table! {
    inkroom.webhook_endpoints (url) {
        url -> Text,
        seen_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.webhook_deliveries (id) {
        id -> Uuid,
        due_at -> Timestamptz,
    }
}

diesel::table! {
    inkroom.transcriptions (id) {
        id -> Uuid,
        upload -> Text,
        account_id -> Nullable<Uuid>,
        granted_by_app -> Bool,
        language -> Nullable<Text>,
        diarize -> Bool,
        status -> Text,
        transcript -> Nullable<Jsonb>,
        draft -> Nullable<Binary>,
        error -> Nullable<Text>,
        attempts -> Integer,
        due_at -> Timestamptz,
        created_at -> Timestamptz,
        finished_at -> Nullable<Timestamptz>,
    }
}

diesel::table! {
    inkroom.uploads (name) {
        name -> Text,
        document_id -> Nullable<Uuid>,
        filename -> Text,
        content_type -> Text,
        size -> Nullable<BigInt>,
        created_at -> Timestamptz,
    }
}

diesel::joinable!(note_page_links -> notes (note_id));
diesel::joinable!(shares -> groups (shared_with_group_id));
diesel::joinable!(uploads -> documents (document_id));

diesel::allow_tables_to_appear_in_same_query!(accounts, agent_tokens);
diesel::allow_tables_to_appear_in_same_query!(accounts, passwords, sessions);
diesel::allow_tables_to_appear_in_same_query!(documents, document_updates, uploads);
diesel::allow_tables_to_appear_in_same_query!(groups, group_members, shares);
diesel::allow_tables_to_appear_in_same_query!(notes, note_page_links);
diesel::allow_tables_to_appear_in_same_query!(threads, thread_anchors);

/// Evaluates `$body` with `$table` as the name of `notes` or of `pages`.
macro_rules! with_resource_table {
    ($resource_type:expr, $table:ident, $body:block) => {
        match $resource_type {
            $crate::model::ResourceType::Note => {
                use $crate::store::schema::notes as $table;
                $body
            }
            $crate::model::ResourceType::Page => {
                use $crate::store::schema::pages as $table;
                $body
            }
        }
    };
}
pub(super) use with_resource_table;

/// Evaluates `$body` with `$table` as the name of `note_shares` or of `page_shares`.
macro_rules! with_share_table {
    ($resource_type:expr, $table:ident, $body:block) => {
        match $resource_type {
            $crate::model::ResourceType::Note => {
                use $crate::store::schema::note_shares as $table;
                $body
            }
            $crate::model::ResourceType::Page => {
                use $crate::store::schema::page_shares as $table;
                $body
            }
        }
    };
}
pub(super) use with_share_table;
