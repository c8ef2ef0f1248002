"""A surveyor's folder becomes a site: its files are told apart, grouped, worked on, and put on one map."""
