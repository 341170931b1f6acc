//! The codes and flags among a NACP's settings.

karuta_layout::codes! {
    /// Whether a user is chosen before the game starts.
    pub enum StartupUserAccount: u8 {
        /// No.
        None = 0,
        /// Yes.
        Required = 1,
        /// Yes, and that user must have an online account.
        RequiredOnline = 2,
    }

    /// Whether the player can record the game.
    pub enum VideoCapture: u8 {
        /// No.
        Disabled = 0,
        /// Once the game has turned that on.
        Manual = 1,
        /// Yes.
        Enabled = 2,
    }

    /// Where time spent in the game shows.
    pub enum PlayLogPolicy: u8 {
        /// In the log, and to others.
        Open = 0,
        /// Only in the log.
        LogOnly = 1,
        /// Nowhere.
        None = 2,
        /// It is kept from others.
        Closed = 3,
    }

    /// Whose play logs a game may ask for.
    pub enum PlayLogQuery: u8 {
        /// Nobody's.
        None = 0,
        /// Those of the games that it lists.
        Listed = 1,
        /// Those of all games.
        All = 2,
    }

    /// What the logo at the start says of the vendor.
    pub enum LogoType: u8 {
        /// That it licensed the game.
        Licensed = 0,
        /// That it distributes the game.
        Distributed = 1,
        /// Only its name.
        Vendor = 2,
    }

    /// Whether add-ons can be installed while the game runs.
    pub enum RuntimeAddOnInstall: u8 {
        /// No.
        Denied = 0,
        /// Yes.
        Allowed = 1,
        /// Yes, but none is downloaded while the game uses the network.
        AllowedWithoutDownload = 2,
    }

    /// When a running game gets the parameters of a second launch.
    pub enum RuntimeParameterDelivery: u8 {
        /// At once.
        Always = 0,
        /// At once, if the users are the same.
        IfUserStateMatches = 1,
        /// When it starts again.
        OnRestart = 2,
    }

    /// The age that a game is recommended for in China.
    pub enum AgeForChina: u8 {
        /// None is given.
        None = 0,
        /// From 8.
        From8 = 1,
        /// From 12.
        From12 = 2,
        /// From 16.
        From16 = 3,
    }

    /// Whether the contents at hand may change while the game runs.
    pub enum ContentsTransition: u8 {
        /// It does not say.
        NoPolicy = 0,
        /// They may not.
        Stable = 1,
        /// They may.
        Changeable = 2,
    }
}

karuta_layout::flags! {
    /// What kind of edition a game is.
    pub struct NacpAttributes: u32 {
        /// A demo.
        demo = 0x01,
        /// For a console on show in a shop.
        retail_display = 0x02,
        /// For Download Play.
        download_play = 0x04,
    }
}
