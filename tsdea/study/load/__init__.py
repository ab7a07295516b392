"""From study files and shipped scores to a checked `Study`. Only `user_code` imports anything heavy."""
