// A Gemfile is Ruby code, and its groups are in no lockfile. So only Bundler can tell, after the install, whether it
// has asked for every gem that was kept. If not, the delta pass fails, and the step runs from clean.

/** Takes the release of Bundler, the gems' home, and a file with a line for each gem that the plan relies on. */
export const CHECK_PROGRAM = `release, home, list = ARGV
abort "this is not release #{release} of Bundler, which made the seed" unless Bundler::VERSION == release
specs = Bundler.definition.specs.to_a
installed = specs.select { |spec| !spec.source.is_a?(Bundler::Source::Rubygems) || spec.base_dir == Gem.dir }

File.foreach(list) do |line|
  role, name, *facts = line.split
  spec = specs.find { |one| one.name == name }
  if role == "built-with"
    abort "the lockfile is behind for #{name}" if spec && spec.version.to_s != facts.first
    next
  end
  full_name, *remotes = facts
  unless spec && spec.full_name == full_name && File.identical?(spec.base_dir, home)
    abort "#{full_name} was kept, and the Gemfile no longer asks for it"
  end
  abort "the Gemfile has another source for #{name}" unless spec.source.to_lock.scan(/remote: (.*)/).flatten == remotes
  abort "another release of RubyGems installed #{name}" unless spec.installed_by_version == Gem.rubygems_version
  rival = installed.find { |one| one.name != name && (one.executables & spec.executables).any? }
  abort "#{name} and #{rival.name} have a command of the same name" if rival
  # RubyGems makes these empty folders along with the first gem.
  Gem.ensure_gem_subdirectories(home)
end
`;
