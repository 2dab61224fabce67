include!("../../../server/dyeline/src/main.rs");
