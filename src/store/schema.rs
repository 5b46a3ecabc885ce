//! The tables that are queried through diesel's builder.

diesel::table! {
    inkroom.accounts (id) {
        id -> Uuid,
        subject -> Nullable<Text>,
        username -> Nullable<Text>,
        display_name -> Nullable<Text>,
        is_admin -> Bool,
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
    }
}

diesel::table! {
    inkroom.installation (singleton) {
        singleton -> Bool,
        admin_id -> Nullable<Uuid>,
        setup_token -> Nullable<Text>,
        welcomed -> Bool,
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

diesel::allow_tables_to_appear_in_same_query!(accounts, passwords, sessions);
